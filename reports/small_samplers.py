"""Ten samplers on the small model"""

import itertools
from typing import NamedTuple

import numpy as np

from dsge_mpm.filters.settings import FilterSettings
from reports.harness.cases import dsge
from reports.harness.chains import Sampler, Start, posterior, walk
from reports.harness.comparison import NOTE, Entry, Printed, against_cpm, comparison, judged, printed_ratio, ratio
from reports.harness.mixing import mixing
from reports.harness.page import beside, bullets
from reports.harness.reweighting import Weighted, weigh
from reports.harness.status import statuses
from reports.harness.study import Measured, Study
from reports.harness.timing import timed

PLAIN, DELAYED = 2, 5  # their places among the designs
_MINOR_MODE = 0.85  # it has a lower tau


class Design(NamedTuple):
    name: str
    sampler: Sampler
    draws: int  # of each chain, in the short setting
    paper: Printed
    chains: int = 1


def designs(study: Study) -> list[Design]:
    """The paper's nine."""
    shrink = study.size(10, 1, 1)

    def mpm(particles: int, trim: float, name: str = "adpf", sort: str = "disturbance") -> FilterSettings:
        return FilterSettings(name, particles // shrink, 100 // shrink, trim, sort)

    cpm = Sampler(FilterSettings("bootstrap", 20_000 // shrink**2), blocking=False)
    return [
        Design("I. Mean, N = 250", Sampler(mpm(250, 0.0)), 300, Printed(1122.25, 2254.695, 1.07)),
        Design("II. 10% trim", Sampler(mpm(100, 0.1)), 2600, Printed(94.244, 152.711, 0.55)),
        Design("III. 25% trim", Sampler(mpm(100, 0.25)), 2600, Printed(94.978, 134.589, 0.55)),
        Design("IV. 25% trim, ρ_u = 0", Sampler(mpm(100, 0.25), rho_u=0.0), 2600, Printed(93.183, 151.06, 0.55)),
        Design("V. 25% trim, state sort", Sampler(mpm(100, 0.25, sort="state")), 2600, Printed(117.153, 167.833, 0.61)),
        Design("VI. 25% trim, delayed", Sampler(mpm(100, 0.25), delayed=True), 7000, Printed(190.735, 604.723, 0.11)),
        Design("VII. Median", Sampler(mpm(100, 0.5)), 2600, Printed(111.852, 236.684, 0.55)),
        Design("VIII. Mean, bootstrap, N = 250", Sampler(mpm(250, 0.0, "bootstrap")), 300, Printed(None, None, 0.75)),
        Design("IX. CPM, bootstrap, N = 20,000", cpm, 300, Printed(633.542, 1463.057, 5.2)),
    ]


def weighted(study: Study) -> Weighted:
    case = dsge(study, "nk_small")
    return weigh(study, case, posterior(study, case), study.size(10, 1200, 5000), 100)


def _start(study: Study, trim: float, seed: int) -> Start:
    """In the main mode. The untrimmed mean's weights are too noisy to use, so it borrows those of a slight trim."""
    draws, tau = weighted(study), list(posterior(study, dsge(study, "nk_small"))["names"]).index("tau")
    least = draws.x[draws.theta[:, tau] > _MINOR_MODE, tau].min()
    tries = (draws.start(max(trim, 0.05), attempt) for attempt in itertools.count(seed, 100))
    return next(start for start in tries if start.x[tau] >= least)


def chains_of(study: Study, place: int) -> Measured:
    """The chains of the design at that place."""
    case, design, found = dsge(study, "nk_small"), designs(study)[place], []
    lengths = study.size((2, 20), (200 if design.sampler.delayed else 100, design.draws), (5000, 20_000))
    for seed in range(place, 10 * study.size(1, design.chains, 1), 10):
        start = _start(study, design.sampler.filter.trim, seed)
        found.append(study.measure(walk, case, design.sampler, start, *lengths, seed))
    draws = {name: np.concatenate([chain[name] for chain in found]) for name in ("x", "theta")}
    return draws | {"acceptance": np.mean([chain["acceptance"] for chain in found])}


def page(study: Study) -> list[str]:
    case, nine = dsge(study, "nk_small"), designs(study)
    seconds = timed(study, case, [design.sampler for design in nine], _start(study, 0.25, 0), 20)
    chains, tau = [chains_of(study, k) for k in range(len(nine))], list(posterior(study, case)["names"]).index("tau")
    trapped = [d.name for d, c in zip(nine, chains, strict=True) if np.median(c["theta"][..., tau]) < _MINOR_MODE]
    entries = [
        Entry(d.name, mixing(chain), seconds[d.sampler], d.paper, comparable=d.name not in trapped)
        for d, chain in zip(nine, chains, strict=True)
    ]
    plain, delayed = entries[PLAIN], entries[DELAYED]
    gain = beside(ratio(plain, delayed).text(), printed_ratio(plain, delayed))
    headline = f"Delayed acceptance divides the TNIF by {gain}. {against_cpm(plain, entries[-1])}"
    return [
        "The paper's nine samplers on `nk_small`, and our default as a tenth. Unless its name says otherwise, a "
        "sampler is MPM with the ADPF, S = N = 100, ρ_u = 0.9 and disturbance sorting. The paper's figures are in "
        "brackets.",
        statuses(judged("Tables 6 and S8: the small model's samplers", entries, headline)),
        comparison([*entries, Entry.default(posterior(study, case))], delayed),
        *(f'The chain of "{name}" spent most of its run in the second mode, so it is not judged.' for name in trapped),
        "The [trimmed posterior](trimming.md) has its own page.",
        "## Settings",
        f"Second order from the steady state, on {case.origin()}. All chains run on real filters. Exact draws are "
        "weighted to stand for each trim's posterior. A chain starts at one of them in the main mode, and its steps "
        "have 2.38²/d times their covariance. So it needs only a short warm-up, and nothing adapts but the ADPF, which "
        "is refitted at every iteration as in the paper.",
        NOTE,
        "## What differs, and why",
        bullets(
            "The paper tunes the size of its steps to accept 20%. That gives a noisy sampler shorter steps than ours.",
            f"The posterior has a small second mode, with `tau` below {_MINOR_MODE}. The steps do not suit it, so a "
            "chain that enters it may stay long. A run that never does understates its IF.",
            "Only the default is exact. Trimming moves the posterior, and refitting at every iteration is not a valid "
            "Metropolis step.",
            "The paper gives ρ_u as 0.9 in its text and as 0.99 in its supplement.",
        ),
    ]
