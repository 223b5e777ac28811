"""Dynare's statements, by what we do with each."""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = words("var varexo varexo_det parameters model_local_variable")

# These describe the model itself, so their place in the file does not matter.
STRUCTURE = DECLARATIONS | words("model steady_state_model varobs predetermined_variables")

ESTIMATION_BLOCKS = words("estimated_params estimated_params_init estimated_params_bounds")

# These take effect in the order written.
SEQUENCE = ESTIMATION_BLOCKS | words("initval shocks sigma_e steady stoch_simul estimation")

# These print, plot, or set up other computations: they change no number that we use.
SKIPPED = words(
    """check resid model_diagnostics model_info periods rplot dynatype dynasave set_dynare_seed compilation_setup
    write_latex_original_model write_latex_dynamic_model write_latex_static_model write_latex_steady_state_model
    write_latex_parameter_table write_latex_definitions write_latex_prior_table collect_latex_files
    print_bytecode_dynamic_model print_bytecode_static_model save_params_and_steady_state
    shock_decomposition realtime_shock_decomposition plot_shock_decomposition initial_condition_decomposition
    squeeze_shock_decomposition shock_groups init2shocks forecast conditional_forecast conditional_forecast_paths
    plot_conditional_forecast model_comparison irf_calibration moment_calibration generate_irfs
    histval histval_file planner_objective set_time prior_function posterior_function osr_params optim_weights
    osr_params_bounds matched_moments"""
)

# These change the model itself, wherever they stand.
REFUSED_ANYWHERE = words(
    """trend_var log_trend_var change_type external_function
    ramsey_model ramsey_policy ramsey_constraints discretionary_policy occbin_constraints
    model_replace model_remove model_options var_remove var_model trend_component_model var_expectation_model pac_model
    markov_switching"""
)

# These bear on estimation alone.
REFUSED_IN_ESTIMATION = words(
    """observation_trends deterministic_trends unit_root_vars filter_initial_state heteroskedastic_shocks dsample data
    varexobs estimated_params_remove prior calib_smoother"""
)

# These matter only before the command at which we read the calibration.
REFUSED = REFUSED_IN_ESTIMATION | words(
    """endval initval_file mshocks homotopy_setup load_params_and_steady_state
    perfect_foresight_setup perfect_foresight_solver simul extended_path evaluate_planner_objective
    occbin_setup occbin_solver occbin_graph occbin_write_regimes method_of_moments
    smoother2histval osr dynare_sensitivity identification
    bvar_density bvar_forecast svar sbvar svar_identification ms_estimation ms_simulation ms_compute_mdd
    ms_compute_probabilities ms_irf ms_forecast ms_variance_decomposition epilogue"""
)

# Statements that run on to an `end;`.
BLOCKS = ESTIMATION_BLOCKS | words(
    """model steady_state_model initval endval histval shocks mshocks heteroskedastic_shocks homotopy_setup
    occbin_constraints observation_trends deterministic_trends matched_moments shock_groups init2shocks
    conditional_forecast_paths filter_initial_state ramsey_constraints optim_weights osr_params_bounds irf_calibration
    moment_calibration svar_identification epilogue model_replace estimated_params_remove generate_irfs"""
)

KEYWORDS = STRUCTURE | SEQUENCE | SKIPPED | REFUSED_ANYWHERE | REFUSED
