"""MATLAB lines are evaluated, skipped with a note, or refused where they could change a number."""

import math

import pytest

from dsge_mpm.errors import ModelError
from dsge_mpm.language.load import load_model, parse_model

AR = "var x; varexo e; parameters rho spare; rho = 0.5; model; x = rho*x(-1) + e; end;\n"


@pytest.mark.parametrize(
    ("code", "line", "words"),
    [
        ("if 1\nrho = 0.9;\nend", 2, "this 'if' governs line 3"),
        ("for i = 1:3\nset_param_value('rho', i/10);\nend", 2, "this 'for' governs line 3"),
        ("while 0\nstoch_simul;\nend", 2, "this 'while' governs line 3"),
        ("r = 1;\nif 1, r = 0.9; end\nrho = r;", 4, "'r' is set under MATLAB control flow ('if') at model.mod:3"),
        ("r = 1;\nif (1) r = 0.9; end\nrho = r;", 4, "under MATLAB control flow"),
        ("r = 1;\nfor r = 1:3\nend\nrho = r;", 5, "under MATLAB control flow"),
        ("r = 1;\nr = fzero(@f, 1);\nq = r/2;\nrho = q;", 5, "'q' is set by MATLAB code at model.mod:4"),
        ("r = 1;\n[q, r] = f();\nrho = r;", 4, "'r' is set by MATLAB code"),
        ("r = 1;\nr(1) = 0.2;\nrho = r;", 4, "'r' is set by MATLAB code"),
        ("r = 1;\nr += 1;\nrho = r;", 4, "'r' is set by MATLAB code"),
        ("r = 1;\nr++;\nrho = r;", 4, "'r' is set by MATLAB code"),
        ("r = 1;\nr = 2^3^2;\nrho = r;", 4, "'r' is set by MATLAB code"),
        ("v = [1 2];\nspare = v(1);\nrho = spare;", 3, "'v' is set by MATLAB code"),
        ("v = f(1);\nshocks; var e = v; end;", 3, "'v' is set by MATLAB code"),
        ("v = f(1);\nspare = v;\ninitval; x = spare; end;", 3, "'v' is set by MATLAB code"),
        ("load values.mat", 2, "MATLAB's 'load' is not supported"),
        ("if 1, load('values'); end", 2, "MATLAB's 'load' is not supported"),
        ("if 0\nelse load values\nend", 3, "MATLAB's 'load' is not supported"),
        ("try my_calibration\nend", 2, "'my_calibration' is not a Dynare statement"),
        ("disp(evalc('rho = 1'))", 2, "MATLAB's 'evalc' is not supported"),
        ("set_param_value(name, 1)", 2, "this 'set_param_value' needs"),
        ("set_param_value('rho', rand)", 2, "this 'set_param_value' needs"),
        ("M_.params(1) = 0.9;", 2, "changing 'M_'"),
        ("[a, oo_] = f(M_);", 2, "changing 'oo_'"),
        ("options_.qz_criterium = 1.1;", 2, "'options_.qz_criterium'"),
        ("my_calibration;", 2, "'my_calibration' is not a Dynare statement"),
        ("return", 2, "'return' is not a Dynare statement"),
        ("!ls", 2, "'!' is not a Dynare statement"),
        ("stoch_simull(order=1);", 2, "Did you mean 'stoch_simul'?"),
        ("close all; steady;", 2, "takes this 'steady' for MATLAB code"),
        ("r = 0.2 /* first */ + 0.1;\nrho = r;", 2, "'+' is not a Dynare statement"),
        ("verbatim;\n%{\nr = 1;\nend;", 3, "this comment is not closed"),
        ("std(e).prior(shape=gamma, mean=1, stdev=1);", 2, "'prior' is not supported"),
    ],
)
def test_code_that_could_change_a_number_is_refused(code, line, words):
    with pytest.raises(ModelError) as caught:
        parse_model(AR + code).for_estimation()
    assert caught.value.where.line == line
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("code", "note"),
    [
        ("figure; plot(1:3, 'rho = 1; %')", "Skipped the MATLAB code at model.mod:2."),
        ("d = load('data.txt');", "Skipped the MATLAB code at model.mod:2."),
        ("for i = 1:3\n  y(i) = z(end);\nend", "model.mod:2, model.mod:3, model.mod:4."),
        ("rhoo = 0.9;", "Did you mean the parameter 'rho'?"),
        ("n = 1; rho = 0.9;", "as in Dynare, this does not set the parameter 'rho'"),
        ("spare = f(1);", "'spare' is in no equation, and gets no value"),
        ("shocks; var e; periods 1:2; values 0.1; end;", "ignored the deterministic path of 'e'"),
        ("stoch_simul;\nfor i = 1:2\nrho = i;\nend", "skipped all that follows"),
    ],
)
def test_other_code_is_skipped_with_a_note(code, note):
    model = parse_model(AR + code)
    assert model.values["rho"] == 0.5
    assert note in " ".join(model.notes)


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("%{\nr = 0.9;\n%}", 0.9),
        ("verbatim;\n%{\nr = 0.9;\n%}\nend;", 0.2),
        ("verbatim;\n% a\n %{\n%{\n%}\nr = 0.9;\n%}\n%{\n%}\nr = 2*r;\nend;", 0.4),
        ("r = 0.7 /* a */ - 0.1;", 0.7),
    ],
)
def test_comments_act_as_in_dynare(code, value):
    assert parse_model(f"{AR}r = 0.2;\n{code}\nrho = r;").values["rho"] == value


def test_options_may_set_the_order():
    assert parse_model(AR + "options_.order = 1;\nstoch_simul;").stoch_simul.order == 1
    assert parse_model(AR + "options_.order = 1;\nstoch_simul(order=2);").stoch_simul.order == 2


def test_a_fault_after_stoch_simul_stops_only_estimation():
    model = parse_model(AR + "stoch_simul;\nload mode\nrho = 0.9;\nvarobs x; estimation(datafile=d);")
    assert model.for_simulation().values["rho"] == 0.5
    assert "not estimated. model.mod:3:1: MATLAB's 'load'" in model.notes[-1]
    with pytest.raises(ModelError, match="'load'"):
        model.for_estimation()


def test_a_prior_that_needs_matlab_stops_only_estimation():
    model = parse_model(AR + "estimated_params; rho, beta_pdf, mode_to_mean(0.5), 0.1; end;")
    assert (model.values["rho"], model.estimated) == (0.5, ())
    with pytest.raises(ModelError, match="'mode_to_mean'"):
        model.for_estimation()


def test_a_function_beside_the_file_that_sets_parameters_is_refused(tmp_path):
    (tmp_path / "a.mod").write_text(AR + "calibrate(2);")
    assert load_model(tmp_path / "a.mod").values["rho"] == 0.5
    (tmp_path / "calibrate.m").write_text("function calibrate(n)\nglobal M_\nM_.params(1) = n;")
    with pytest.raises(ModelError, match="'calibrate' is not supported"):
        load_model(tmp_path / "a.mod")


@pytest.mark.parametrize("path", ["addpath('tools');", "addpath tools", "addpath(genpath('.\\tools\\'))"])
def test_so_is_one_on_the_path_that_calls_such_a_function(tmp_path, path):
    (tmp_path / "a.mod").write_text(f"{AR}{path}\ncalibrate(2);")
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools" / "calibrate.m").write_text("function calibrate(n)\nif n, calibrate(0); store(n); end")
    assert load_model(tmp_path / "a.mod").values["rho"] == 0.5
    (tmp_path / "store.m").write_text("function store(n)\nset_param_value('rho', n);")
    with pytest.raises(ModelError, match="'calibrate' is not supported"):
        load_model(tmp_path / "a.mod")


def test_a_steady_state_file_is_named_with_the_parameters_that_it_sets(tmp_path):
    (tmp_path / "a.mod").write_text(AR)
    (tmp_path / "a_steadystate.m").write_text("rho = M_.params(1);\n% rho = 1;\nx = 0; spare = 2;")
    model = load_model(tmp_path / "a.mod")
    assert "a_steadystate.m, but MATLAB code is never run, so a search starts from initval" in model.notes[-2]
    assert "seems to set the parameters spare." in model.notes[-1]
    assert math.isnan(model.values["spare"])
