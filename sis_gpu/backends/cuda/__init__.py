"""The CUDA backend: kernels/ compiled by NVRTC and launched through CuPy."""
