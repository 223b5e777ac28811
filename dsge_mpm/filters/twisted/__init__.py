"""The guided filter: the ψ-auxiliary (twisted) particle filter of Guarniero, Johansen and Lee (2017).

The guide is the twisting functions ψ_t(s_t) ≈ p(y_{t+1:T} | s_t), and the proposals that go with them.

    stages       the notation, and what is stored for each period
    riccati      the backward pass, which gives the stages around one reference path
    volume       the term of that pass for a slope in the shocks that depends on the state
    newton       one period's draw of the shocks, and its weight
    folds        the directions in which other shocks explain the same observation
    turns        those that the cubic term adds
    directions   what the searches for both share
    roots        the sum over those shocks, and the choice of one
    cubic        what the third order adds to each of those steps
    fit          backward and forward passes in turn, until the path settles
    fitting      those passes over shrinking measurement errors, where they do not settle
    proposal     the draws as a proposal for the particle filter
    paths        several guides at once, for paths of shocks that lie far apart
    audit        what a wider search for roots and paths adds to the likelihood
    likelihood   the estimator, and what it does where the fit fails
    choice       the guides and the coordinates that a model needs

tests/filters/twins.py has the same mathematics in NumPy.
"""
