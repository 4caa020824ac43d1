"""Output for consoles and files whose encoding has no Greek letters."""

import io
import sys

_GREEK = (
    "α alpha, β beta, γ gamma, δ delta, Δ Delta, ε epsilon, η eta, λ lambda, Λ Lambda, μ mu, "
    "ν nu, π pi, ρ rho, Σ sum, χ chi, ω omega"
)
_SIGNS = (
    "± +/-, − -, – -, × x, · *, √ sqrt, … ..., ⟨ <, ⟩ >, ≤ <=, ≥ >=, ≈ ~, ∼ ~, ∝ ~, → ->, ← <-, "
    "↔ <->, ′ ', ¹ ^1, ² ^2, ³ ^3, ⁴ ^4, ⁶ ^6, ⁹ ^9, ⁿ ^n, ₀ _0, ₁ _1, ₂ _2, ₃ _3, ₙ _n, ₛ _s, "
    "\N{COMBINING MACRON} bar"
)
_SPELLINGS = str.maketrans(dict(pair.split() for pair in f"{_GREEK}, {_SIGNS}".split(", ")))


class _SpellingStream(io.TextIOWrapper):
    def write(self, text: str) -> int:
        super().write(text.translate(_SPELLINGS))
        return len(text)


def prepare_streams() -> None:
    """Other characters that the encoding lacks, as in users' labels, are written as escapes."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if not stream.encoding.lower().startswith("utf"):
            encoding = stream.encoding
            stream = _SpellingStream(stream.detach(), encoding, line_buffering=True)
            setattr(sys, name, stream)
        stream.reconfigure(errors="backslashreplace")


def as_shown(text: str) -> str:
    """What standard output will make of it, for aligning columns."""
    return text.translate(_SPELLINGS) if isinstance(sys.stdout, _SpellingStream) else text
