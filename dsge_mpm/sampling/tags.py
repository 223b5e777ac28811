"""The names under which a checkpoint stores the sampler's records. They are part of the run folder's format.

A class or a field may be renamed, by changing the right-hand side here. A tag never changes. A new field needs a
default, which older checkpoints get, and a new tag.
"""

from typing import Any, NamedTuple

from dsge_mpm.sampling.edge import Edge
from dsge_mpm.sampling.mcmc.kernel import Chain, EpochConfig, Trace
from dsge_mpm.sampling.modes.search import LaplaceMode, ModeSearch
from dsge_mpm.sampling.proposals.amis import Pool
from dsge_mpm.sampling.proposals.independence import Proposal
from dsge_mpm.sampling.proposals.margins import Margins
from dsge_mpm.sampling.proposals.random_walk import Walk
from dsge_mpm.sampling.proposals.transport import Transport
from dsge_mpm.sampling.settings import SamplerSettings
from dsge_mpm.sampling.state import FirstOrder, State
from dsge_mpm.sampling.target import Tally


class Stored(NamedTuple):
    """A record's class, and the attribute behind each of its stored fields."""

    kind: type[Any]
    attributes: dict[str, str]


def _stored(kind: type[Any], same: str, **renamed: str) -> Stored:
    """`same` lists the tags whose attributes have the same name."""
    return Stored(kind, {tag: tag for tag in same.split()} | renamed)


RECORDS = {
    "Chain": _stored(
        Chain, "index x loglik blocks random walk tuning log_prior log_jacobian done tally", screen="surrogate_loglik"
    ),
    "Edge": _stored(Edge, "place values unit"),
    "FirstOrder": _stored(FirstOrder, "modes proposal"),
    "Margins": _stored(Margins, "knots"),
    "Peak": _stored(
        LaplaceMode, "x covariance visits regular", height="log_posterior", true_height="estimated_log_posterior"
    ),
    "Plan": _stored(
        EpochConfig,
        "seed epoch rho proposal independence warming_up refresh_every refit_every refit_always on_surrogate "
        "reevaluate",
        screen="delayed_acceptance",
    ),
    "Pool": _stored(Pool, "x log_target log_parts proposals drawn kept"),
    "Proposal": _stored(Proposal, "maps shares heavy"),
    "SamplerSettings": _stored(
        SamplerSettings, "method draws warmup chains seed jobs rho_u blocking refit target_ess max_r_hat max_draws"
    ),
    "Search": _stored(ModeSearch, "peaks starts news reopened"),
    "State": _stored(
        State,
        "settings names start pool stage search chains traces until noise warmed rates walks paths repairs tally notes "
        "seconds sampling_seconds first_order edge",
        plan="config",
    ),
    "Tally": _stored(Tally, "evaluations rejected troubles proposed accepted particle_steps failed_steps"),
    "Trace": _stored(Trace, "x loglik log_prior log_weight proposals"),
    "Transport": _stored(Transport, "order outer level linear pairs products log_sd spread inner"),
    "Walk": _stored(Walk, "factor log_size updates"),
}
TAGS = {stored.kind: tag for tag, stored in RECORDS.items()}
