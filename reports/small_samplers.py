"""Ten samplers on the small model"""

from typing import NamedTuple

import numpy as np

from dsge_mpm.filters.settings import FilterSettings
from reports.harness.cases import dsge
from reports.harness.chains import Sampler, Start, posterior, walk
from reports.harness.comparison import Entry, Printed, comparison
from reports.harness.mixing import COMMON_NOTE, JUMP_IF, mixing
from reports.harness.page import bullets, number
from reports.harness.study import Measured, Study

DELAYED = 5  # its place among the designs


class Design(NamedTuple):
    name: str
    sampler: Sampler
    draws: int  # in the short setting
    paper: Printed | None


def designs(study: Study) -> list[Design]:
    """The paper's nine."""
    shrink = study.size(10, 1, 1)

    def mpm(particles: int, trim: float, name: str = "adpf", sort: str = "disturbance") -> FilterSettings:
        return FilterSettings(name, particles // shrink, 100 // shrink, trim, sort)

    cpm = Sampler(FilterSettings("bootstrap", 20_000 // shrink**2), blocking=False)
    return [
        Design("I. Mean, N = 250", Sampler(mpm(250, 0.0)), 300, Printed(1122.25, 2254.695, 1.07)),
        Design("II. 10% trim", Sampler(mpm(100, 0.1)), 500, Printed(94.244, 152.711, 0.55)),
        Design("III. 25% trim", Sampler(mpm(100, 0.25)), 500, Printed(94.978, 134.589, 0.55)),
        Design("IV. 25% trim, ρ_u = 0", Sampler(mpm(100, 0.25), rho_u=0.0), 500, Printed(93.183, 151.06, 0.55)),
        Design("V. 25% trim, state sort", Sampler(mpm(100, 0.25, sort="state")), 500, Printed(117.153, 167.833, 0.61)),
        Design("VI. 25% trim, delayed", Sampler(mpm(100, 0.25), delayed=True), 1500, Printed(190.735, 604.723, 0.11)),
        Design("VII. Median", Sampler(mpm(100, 0.5)), 500, Printed(111.852, 236.684, 0.55)),
        Design("VIII. Mean, bootstrap, N = 250", Sampler(mpm(250, 0.0, "bootstrap")), 200, Printed(None, None, 0.75)),
        Design("IX. CPM, bootstrap, N = 20,000", cpm, 200, Printed(633.542, 1463.057, 5.2)),
    ]


def chain_of(study: Study, design: Design) -> Measured:
    case = dsge(study, "nk_small")
    lengths = study.size((2, 20), (design.draws // 5, design.draws), (5000, 20_000))
    return study.measure(walk, case, design.sampler, Start.among(posterior(study, case)["x"]), *lengths)


def page(study: Study) -> list[str]:
    case = dsge(study, "nk_small")
    exact = posterior(study, case)
    start = Start.among(exact["x"])
    variance = np.diag(start.covariance)
    entries = [Entry(d.name, mixing(chain_of(study, d), variance), d.paper) for d in designs(study)]
    guided = Sampler(FilterSettings("guided", 8), rho_u=0.0)
    quiet = mixing(
        study.measure(walk, case, guided, start, *study.size((2, 20), (2000, 20_000), (5000, 80_000))), variance
    )
    default, reference = mixing(exact, variance), entries[DELAYED]
    entries += [Entry("X. Our default", default), Entry("Random walk, guided filter", quiet)]
    return [
        "The paper's nine samplers on `nk_small`, and our default as a tenth. Unless its name says otherwise, a "
        "sampler is MPM with the ADPF, S = N = 100, ρ_u = 0.9 and disturbance sorting. The paper's figures are in "
        "brackets.",
        *comparison(entries, reference),
        "## Settings",
        f"Second order from the steady state, on {case.origin()}. Each of the nine is one chain that starts at the "
        "exact posterior's mean, with steps shaped by its covariance. Their size is tuned towards 20% acceptance in a "
        "warm-up that is not counted. The ADPF is refitted at every iteration, as in the paper. The default is charged "
        "for its whole run, with the search for modes and warm-up.",
        f"{JUMP_IF} {COMMON_NOTE}",
        "## What differs, and why",
        bullets(
            study.size(
                "",
                "The paper keeps 20,000 draws of each sampler. These runs are far shorter, so they compare "
                "samplers by the jump IF. The last row shows how that relates to the usual IF when the likelihood has "
                f"almost no noise: {quiet.jump_text()} against {number(quiet.usual.mean(), 2)}.",
                "",
            ),
            "Only the default and the last row are exact. Trimming [moves the posterior](trimming.md), and refitting "
            "at every iteration is not a valid Metropolis step.",
            "The paper gives ρ_u as 0.9 in its text and as 0.99 in its supplement.",
        ),
    ]
