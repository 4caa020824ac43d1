"""Checks of the default settings that are too long for the tests. Prints Markdown tables.

python scripts/validate.py [SECTION ...] [--networks DIR]
"""

import argparse
import functools
import logging
import sys
import time
from pathlib import Path

import sis_gpu

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.markov import estimates
from support.master_equation import birth_death_quasistationary, star_quasistationary

NETWORKS = ("soc-hamsterster.edges", "PGPgiantcompo.graph", "power.graph", "road-euroroad.edges")


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n{'| --- ' * len(columns)}|", flush=True)


def bias(_: Path | None) -> None:
    heading("QS with default lengths and M", "λ", "error of ρ", "of χ", "of the lifespan")
    cases = [
        ("SIS on a star of 1,000 leaves", "star:k=1000", {}, rate, star_quasistationary(1000, rate))
        for rate in (0.005, 0.02, 0.045)
    ]
    for rate in (0.9, 0.97, 1, 1.02):
        exact = birth_death_quasistationary(5000, lambda n, rate=rate: rate * n * (1 - n / 5000))
        cases.append(
            (
                "annealed CP, N = 5,000",
                "rrn:n=5000,k=4",
                {"model": "cp", "annealed": True},
                rate,
                exact,
            )
        )
    for name, graph, model, rate, counts in cases:
        curve = sis_gpu.scan(
            graph, time="continuous", lambdas=rate, replicas=96, seed=1, theory=False, **model
        ).curve
        exact = estimates(counts) | {"lifespan": 1 / counts[1]}
        errors = (
            f"{curve[k][0] / exact[k] - 1:+.1%} ± {curve[k + '_err'][0] / exact[k]:.1%}"
            for k in ("rho", "chi", "lifespan")
        )
        print(f"| {name} | {rate} | {' | '.join(errors)} |", flush=True)


def networks(folder: Path | None) -> None:
    heading("network", "model", "threshold", "95 % interval", "further peaks", "seconds")
    for name in NETWORKS if folder else ():
        for model in ("sis", "sir"):
            began = time.monotonic()
            result = sis_gpu.scan(folder / name, giant=True, model=model, seed=1)
            found, seconds = result.threshold, time.monotonic() - began
            others = [f"{peak['lambda']:.3g}" for peak in result.peaks[found.estimator][1:]]
            others += result.caveats
            print(
                f"| {name} | {model} | {found.value:.4g} | {found.low:.4g} to {found.high:.4g} "
                f"| {', '.join(others)} | {seconds:.0f} |",
                flush=True,
            )


def scaling(_: Path | None) -> None:
    heading("`fss rrn:k=10`, N from 10³ to 10⁵", "fit", "95 % interval", "exact")
    study = functools.partial(sis_gpu.fss, "rrn:k=10", dynamics=False, seed=1)

    def row(name: str, fit: dict[str, float], exact: str) -> None:
        interval = f"{fit['low']:.4g} to {fit['high']:.4g}"
        print(f"| {name} | {fit['value']:.4g} | {interval} | {exact} |", flush=True)

    fits = study(sizes="1e3,3e3,1e4,3e4,1e5", model="sir", hold="inverse_nu=1/3").fits
    row("discrete SIR, five sizes, 1/ν held at 1/3: λ_c", fits["lambda_p"]["lambda_c"], "1/9")
    fits = study(sizes="1e3,1e4,1e5", time="continuous", replicas=8).fits
    row("continuous SIS, three sizes, 8 replicas: exponent of ρ", fits["rho"]["exponent"], "−1/2")


def main() -> None:
    every = bias, networks, scaling
    sections = {section.__name__: section for section in every}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"from {', '.join(sections)} (default: all)")
    parser.add_argument("--networks", type=Path, help=f"a folder with {', '.join(NETWORKS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - sections.keys():
        parser.error(f"there is no section {min(unknown)}")
    logging.getLogger("sis_gpu").setLevel(logging.ERROR)
    for name in arguments.sections or sections:
        sections[name](arguments.networks)


if __name__ == "__main__":
    main()
