"""Why a model may have no solution at some parameter values, in the words that a run's counts use."""

NO_STEADY_STATE = "no steady state"
EXPLOSIVE = "no stable solution"
INDETERMINATE = "many stable solutions"
SINGULAR_EQUATIONS = "singular equations"
NOT_FINITE = "non-finite value"
INVALID_COVARIANCE = "invalid covariance"
