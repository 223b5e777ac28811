"""MPM against CPM on the medium model"""

from dsge_mpm.filters.settings import FilterSettings
from reports.harness import steps
from reports.harness.cases import dsge
from reports.harness.chains import Sampler, Start, posterior, thinned
from reports.harness.comparison import NOTE, Entry, Printed, against_cpm, comparison, judged, ratio
from reports.harness.page import bullets, duration, number, table
from reports.harness.stand_in import noiseless, real_if_long
from reports.harness.status import Status, Verdict, statuses
from reports.harness.study import Study
from reports.harness.timing import timed

# MPM's and CPM's, by whether the measurement errors are estimated
PAPER = {
    False: (Printed(275.34, 383.31, 1.68), Printed(0.96 * 275.34, 568.954, 9.68 * 1.68)),
    True: (Printed(428.71, 796.82, 1.68), Printed(2.78 * 428.71, 2181.566, 9.68 * 1.68)),
}


def _section(study: Study, errors_estimated: bool, samplers: dict[str, Sampler]) -> tuple[list[str], list[Entry]]:
    case = dsge(study, "nk_medium", errors_estimated)
    exact = posterior(study, case)
    start, starts = Start.among(exact["x"]), thinned(exact["x"], study.size(2, 12, 200))
    seconds, entries, rows = timed(study, case, list(samplers.values()), start, 2), [], []
    for (name, sampler), paper in zip(samplers.items(), PAPER[errors_estimated], strict=True):
        found = steps.stepped(study, case, sampler, starts, start.covariance, study.size(1, 3, 3))
        ours = real_if_long(study, case, sampler, start, found.mixing)
        entries.append(Entry(name, ours, seconds[sampler], paper, comparable=ours.real))
        rows.append([name, found.text(), number(found.bias, 2)])
    parts = [
        f"## Measurement errors {'estimated' if errors_estimated else 'fixed'}",
        table(["Sampler", "Step error", "Median error of the log-likelihood"], rows),
        comparison([*entries, Entry.default(exact)], entries[0]),
        f"With no noise, the stand-in's IF is {noiseless(study, len(start.x)).text()}.",
    ]
    return parts, entries


def _ranking(errors: str, mpm: Entry, cpm: Entry) -> Status:
    """Of the paper's finding that MPM is the more efficient."""
    item, found = f"Table 7: MPM against CPM on the medium model, errors {errors}", ratio(cpm, mpm)
    if found.low <= 1 <= found.high:
        finding = (
            f"The stand-in chains do not rank them. Real ones would take about {duration(mpm.needs() + cpm.needs())}."
        )
        return Status(item, Verdict.OPEN, finding)
    finding = ("" if mpm.ours.real else "On stand-in chains, ") + against_cpm(mpm, cpm)
    return Status(item, Verdict.REPRODUCED if found.low > 1 else Verdict.DIFFERS, finding)


def page(study: Study) -> list[str]:
    filters, particles, alone = study.size((10, 16, 200), (250, 100, 50_000), (250, 100, 50_000))
    samplers = {
        "MPM": Sampler(FilterSettings("adpf", particles, filters, 0.5)),
        "CPM": Sampler(FilterSettings("bootstrap", alone), blocking=False),
    }
    (fixed_parts, fixed), (estimated_parts, estimated) = (_section(study, errors, samplers) for errors in PAPER)
    named = [entry._replace(name=f"{entry.name}, errors estimated") for entry in estimated]
    return [
        f"MPM takes the median of {filters} ADPFs with {particles} particles, and CPM one bootstrap filter with "
        f"{alone:,}. Both have ρ_u = 0.9 and disturbance sorting. The paper's figures are in brackets.",
        statuses(
            _ranking("fixed", *fixed),
            _ranking("estimated", *estimated),
            judged("Table S11: the medium model's IFs", [*fixed, *named]),
        ),
        *fixed_parts,
        *estimated_parts,
        "## Settings",
        f"`nk_medium` at second order from the steady state, on {dsge(study, 'nk_medium').origin()}. Steps have "
        "2.38²/d times the exact posterior's covariance. The ADPF is refitted at every iteration.",
        f"{steps.DESIGN} Both samplers pay that cost, so the stand-ins can rank them, but cannot check the paper's "
        "IFs.",
        NOTE,
        "## What differs, and why",
        bullets(
            "The paper's figures are for a variant of the model: see the [posteriors](medium_posteriors.md).",
            "Both filters grow noisy where a measurement error is small. MPM's trimmed posterior keeps away from "
            "there, so errors measured at exact draws overstate those that its own chain meets.",
            "The paper does not name CPM's filter here. We take the one that it uses on the small model.",
        ),
    ]
