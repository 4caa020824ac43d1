"""The public functions, one for each command: a short list of steps over the layers below."""
