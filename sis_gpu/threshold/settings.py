"""The planner's settings. scripts/calibrate.py measures what a change to one does."""

import dataclasses
import math


@dataclasses.dataclass(frozen=True)
class Settings:
    """Lengths are in infectious periods, 1/μ, and work is in the updates of simulate/costs.py."""

    # The default budget takes some seconds of one core. It grows in proportion beyond this many
    # nodes. It grows by up to `generosity` for a fine precision, or if the user fixes the lengths.
    budget: float = 6e9
    budget_nodes: int = 4000
    generosity: float = 20
    # No round multiplies the work by more, because a rough estimate is what asks for it.
    most_growth: float = 12
    # A stage ends after this many rounds, whatever is left of the budget.
    most_rounds: int = 12

    # The pilot's grid has four points an octave, in log λ, so a broad peak gets several.
    grid_step: float = math.log(2) / 4
    # The fewest replicas that give a usable error and fill the CPU's vectors.
    pilot_replicas: int = 8
    # A first run has this length. A pilot point has settled with `pilot_times` correlation times.
    first_length: float = 32
    pilot_times: float = 5
    # Where few are infected, the estimator comes from rare bursts and time is cheap. So a pilot
    # point gets at least this many infections, which take as long as planning them does.
    least_infections: float = 1.2e5
    # The shares of the budget that the pilot, and one run of one of its points, may take.
    pilot_share: float = 0.5
    point_share: float = 0.02
    # A start of this many times √N nodes lies above the stationary state at a peak. With as many
    # infected, or with `bulk_share` of the nodes, the epidemic has passed the last threshold.
    wide_start: float = 8
    bulk_share: float = 0.1
    # A QS list cannot forget a start that is far larger than the stationary state, however long
    # the run. At 400 times that size, one replica in a few hundred keeps it, which inflates χ. So a
    # start is at most this many times the size. It still holds the part that is active first.
    most_qs_start: float = 100
    # The number infected grows about this much across half a peak, so such a leap can hide one.
    leap: float = 4
    # With n infected a peak is at least 1/n wide in log λ. A tenth of that resolves it.
    finest_gap: float = 0.1
    # Below the first peak, work is added until a fall of this size in the estimator's logarithm is
    # unlikely between any two neighbours. A lower peak must stand out by less to be missed.
    least_fall: float = 0.02

    # The points across a peak, which are more where one replica serves them all.
    points: int = 7
    shared_points: int = 13
    # With fewer replicas, Student's t would widen the interval by over 8 %.
    replicas: int = 16
    # A refined run aims at this many correlation times, and has settled with half of them. It
    # relaxes for `relax_share` as long, which leaves exp(−3) or less of its start.
    refined_times: float = 20
    relax_share: float = 0.3
    # A QS list forgets its start slowly and grows only while the run relaxes. In shorter runs it
    # shifts a broad peak by more than a quarter of a 2 % interval's half-width. The shift goes with
    # the width of the top in log λ, so a top that is narrower than `broad_peak` needs less.
    least_qs_length: float = 4000
    broad_peak: float = 0.5
    # Points are laid anew once an end of their window is out of place by this share of its width.
    window_slack: float = 0.25
    # More work aims at this share of the width that is asked for, so that one round often does.
    aim: float = 0.9
    # Beyond this growth, runs are made longer rather than more, which shrinks their bias too.
    most_by_replicas: float = 3
    # Peaks after the first get this precision, and at most this share of the budget each. That
    # share also limits a flat top, whose exact place says little.
    later_precision: float = 0.1
    side_share: float = 0.25

    # An epidemic lasts if it is still there after the first of these lengths. A rule mixes too
    # slowly if one infected node takes longer than the second to find it: beyond that, the usual
    # budget cannot pay for the correlation times that a 2 % interval needs. It grows as the
    # square root of the budget.
    mixing_lengths: tuple[float, float] = (100, 1500)


SETTINGS = Settings()
