"""The compiled CPU backend. Its extension modules are installed as sis_gpu_kernels."""
