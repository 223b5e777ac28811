"""The options of stoch_simul and estimation: each is honoured, ignored with a note, or refused by name."""

from collections.abc import Callable

from dsge_mpm.errors import did_you_mean
from dsge_mpm.language.dynare.keywords import words
from dsge_mpm.language.dynare.parser import Statement, options_of
from dsge_mpm.language.model import Command, OptionValue


def _positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def _text(text: str) -> str:
    if not text:
        raise ValueError(text)
    return text


def _tail(text: str) -> float:
    value = float(text.lower().replace("d", "e"))
    if not 0 <= value < 0.5:
        raise ValueError(text)
    return value


def _count(text: str) -> int:
    if int(text) < 0:
        raise ValueError(text)
    return int(text)


def _switch(text: str) -> bool:
    if text.lower() not in ("", "0", "1", "true", "false"):
        raise ValueError(text)
    return text.lower() not in ("0", "false")


def _cells(text: str) -> str:
    return _text(text.replace(" ", ""))


_POSITIVE, _SWITCH = (_positive, "one whole number from 1"), (_switch, "0 or 1")
_READERS: dict[str, tuple[Callable[[str], OptionValue], str]] = {
    **dict.fromkeys(("order", "first_obs", "nobs", "lik_init"), _POSITIVE),
    **dict.fromkeys(("prefilter", "loglinear", "logdata"), _SWITCH),
    "presample": (_count, "a whole number"),
    "datafile": (_text, "a file name"),
    "xls_sheet": (_text, "a sheet's name or number"),
    "xls_range": (_cells, "a range such as B2:D200"),
    "prior_trunc": (_tail, "a probability below 0.5"),
}
_HONOURED = {"stoch_simul": words("order loglinear"), "estimation": frozenset(_READERS)}

# These would change the results. Those of the likelihood alone are kept, and refused when one is asked for.
_REFUSED = words("partial_information qz_criterium")
_QZ_CRITERIUM = "1.000001"  # ours, and Dynare's default
REFUSED_IN_A_LIKELIHOOD = words(
    """diffuse_filter dsge_var dsge_varlag endogenous_prior heteroskedastic_filter nonlinear_filter_initialization
    noconstant"""
)
REFUSAL_HINT = "It would change the results, so it cannot be ignored. Remove it, and edit the model or data to suit."

# These steer Dynare's own solvers, optimisers, samplers, tables and plots.
_IGNORED_IN_BOTH = words(
    """ar irf irf_shocks relative_irf irf_plot_threshold nograph graph nodisplay graph_format noprint print tex
    conditional_variance_decomposition contemporaneous_correlation solve_algo aim_solver k_order_solver pruning
    qz_zero_threshold sylvester sylvester_fixed_point_tol dr dr_cycle_reduction_tol dr_logarithmic_reduction_tol
    dr_logarithmic_reduction_maxiter nocorr nodecomposition nofunctions nomoments diagonal_only linear"""
)
_IGNORED = {
    "stoch_simul": _IGNORED_IN_BOTH
    | words(
        """drop hp_filter one_sided_hp_filter bandpass_filter filtered_theoretical_moments_grid hp_ngrid periods replic
        simul_replic dr_display_tol spectral_density nomodelsummary dr_algo simul_algo simul simul_seed"""
    ),
    "estimation": _IGNORED_IN_BOTH
    | words(
        """dirname plot_priors posterior_nograph posterior_graph no_init_estimation_check_first_obs lik_algo conf_sig
        mh_conf_sig mh_replic sub_draws posterior_max_subsample_draws mh_nblocks mh_drop mh_jscale mh_init_scale
        mh_init_scale_factor mh_tune_jscale mh_tune_guess mh_recover mh_posterior_mode_estimation mode_file mode_compute
        silent_optimizer mcmc_jumping_covariance mode_check mode_check_neighbourhood_size mode_check_symmetric_plots
        mode_check_number_of_points huge_number load_mh_file load_results_after_load_mh mh_initialize_from_previous_mcmc
        mh_initialize_from_previous_mcmc_directory mh_initialize_from_previous_mcmc_record
        mh_initialize_from_previous_mcmc_prior optim nodiagnostic bayesian_irf posterior_sampling_method
        posterior_sampler_options moments_varendo no_posterior_kernel_density filtered_vars smoother smoother_redux
        forecast kalman_algo fast_kalman_filter kalman_tol diffuse_kalman_tol filter_covariance filter_step_ahead
        filter_decomposition smoothed_state_uncertainty selected_variables_only cova_compute lyapunov
        lyapunov_fixed_point_tol lyapunov_doubling_tol use_penalized_objective_for_hessian analytic_derivation
        use_univariate_filters_if_singularity_is_detected keep_kalman_algo_if_singularity_is_detected
        rescale_prediction_error_covariance taper_steps geweke_interval raftery_lewis_diagnostics raftery_lewis_qrs
        consider_all_endogenous consider_all_endogenous_and_auxiliary consider_only_observed number_of_particles
        resampling resampling_threshold resampling_method filter_algorithm proposal_approximation
        distribution_approximation cpf_weights particle_filter_options"""
    ),
}

# These change the units of what Dynare prints.
_UNITS = {
    "loglinear": "'loglinear' puts irf's responses in logs. Unlike Dynare's, solve and simulate stay in levels.",
    "relative_irf": "'relative_irf' is not applied, so unlike Dynare's the responses are to one standard deviation.",
}


def read_command(statement: Statement, notes: list[str]) -> Command:
    """The command with the options that we honour. A note names those that we ignore."""
    command = statement.keyword
    honoured: dict[str, OptionValue] = {}
    ignored = []
    for name, (token, text) in options_of(statement, statement.tree.children[1]).items():
        if name in _HONOURED[command]:
            read, wanted = _READERS[name]
            try:
                honoured[name] = read(text or "")
            except ValueError:
                raise statement.error(token, f"'{token}' must be {wanted}, not '{text or ''}'") from None
        elif name in _IGNORED[command]:
            ignored.append(name)
        elif name in REFUSED_IN_A_LIKELIHOOD and command == "estimation":
            honoured[name] = True
        elif name == "qz_criterium" and text == _QZ_CRITERIUM:
            continue
        elif name in _REFUSED:
            raise statement.error(token, f"the option '{token}' of {command} is not supported", REFUSAL_HINT)
        else:
            hint = did_you_mean(name, sorted(_HONOURED[command] | _REFUSED | _IGNORED[command]))
            raise statement.error(token, f"unknown option '{token}' of {command}", hint)
    if command == "stoch_simul":
        notes += [f"{statement.where}: {_UNITS[name]}" for name in _UNITS if honoured.get(name) or name in ignored]
    if ignored := [name for name in ignored if command != "stoch_simul" or name not in _UNITS]:
        notes.append(f"{statement.where}: ignored options that only steer Dynare's {command}: {', '.join(ignored)}.")
    return Command(command, honoured, statement.where)
