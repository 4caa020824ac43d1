"""CUDA source compiled with g++ and served by its own process, optionally under a sanitizer."""

import hashlib
import os
import platform
import re
import shutil
import struct
import subprocess
import tempfile
import threading
from pathlib import Path

import numpy as np

HEADER = Path(__file__).with_name("host_cuda.h")
FLAGS = {
    None: ["-O1", "-Wall", "-Wextra", "-Werror"],
    "address": ["-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
    "thread": ["-O0", "-fsanitize=thread"],
}


class KernelFault(AssertionError):
    """A kernel crashed, or a sanitizer stopped it."""


def _build(code, sanitizer):
    expanded = subprocess.run(
        ["g++", "-E", "-P", "-xc++", "-"], input=code, text=True, capture_output=True, check=True
    )
    names = re.findall(r"__global__ void (\w+)", expanded.stdout)
    program = (
        f"{HEADER.read_text()}\n{code}\nint main() {{ return host::serve({', '.join(names)}); }}\n"
    )
    flags = ["-std=c++17", "-pthread", "-ffp-contract=off", *FLAGS[sanitizer]]
    folder = Path(tempfile.gettempdir()) / f"sis-gpu-host-kernels-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    binary = folder / hashlib.sha256(f"{flags}{program}".encode()).hexdigest()[:24]
    if not binary.exists():
        partial = binary.with_suffix(f".{threading.get_native_id()}")
        done = subprocess.run(
            ["g++", *flags, "-xc++", "-", "-o", partial],
            input=program,
            text=True,
            capture_output=True,
        )
        assert done.returncode == 0, done.stderr
        partial.replace(binary)
    return binary, names


class HostKernels:
    def __init__(self, code, sanitizer):
        binary, self.names = _build(code, sanitizer)
        # GCC's sanitizers cannot always map their memory under address randomisation.
        prefix = (
            ["setarch", platform.machine(), "-R"] if sanitizer and shutil.which("setarch") else []
        )
        if prefix and subprocess.run([*prefix, "true"], capture_output=True).returncode:
            prefix = []
        self.workers, self.lock = 4 if sanitizer == "thread" else 1, threading.Lock()
        self.process = subprocess.Popen(
            [*prefix, binary],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {"TSAN_OPTIONS": "halt_on_error=1", "ASAN_OPTIONS": "detect_leaks=0"},
        )
        self.signatures = {
            name: [
                tuple(part.split(":")) for part in self.process.stdout.readline().decode().split()
            ]
            for name in self.names
        }

    def launch(self, name, grid, block, arrays):
        """`arrays` has one NumPy array for each parameter, empty for a null pointer."""
        request = [struct.pack("6I", self.names.index(name), self.workers, *grid, *block)]
        for array in arrays:
            request += [struct.pack("Q", array.nbytes), array.tobytes()]
        with self.lock:
            self.process.stdin.write(b"".join(request))
            self.process.stdin.flush()
            for (role, _, _), array in zip(self.signatures[name], arrays, strict=True):
                if role == "out":
                    self.process.stdout.readinto(array.reshape(-1).view(np.uint8))
            if self.process.stdout.read(1) != b".":
                raise KernelFault(f"{name}: {self.process.stderr.read().decode()}")

    def close(self):
        self.process.kill()
        self.process.communicate()
