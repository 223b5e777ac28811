"""The macro processor. The expected texts are those that Dynare 5.3 writes."""

import shutil
from pathlib import Path

import pytest

from dsge_mpm.errors import ModelError, SettingsError
from dsge_mpm.language.dynare.macro.expand import expand
from dsge_mpm.language.load import load_model, parse_model, restore_model

FEATURES = Path(__file__).with_name("features")
DEFINED = '@#define a = 1/3\n@#define b = [1,2,"x",(1,2)]\n@#define f(x,y) = x*y+a\n@#define s = "hello"\n@#define d\n'
AR = "var x; varexo e; parameters rho; model; x = rho*x(-1) + e; end;\n"


def expanded(text, defines=None, files=None):
    return expand(text, "m.mod", defines or {}, (files or {}).get)[0].text.strip()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("@{a} @{b} @{f(2,3)} @{d}", "0.333333333333333 [1, 2, x, (1, 2)] 6.33333333333333 1"),
        ("@{true} @{1e20} @{1234567} @{0.00001} @{0.1+0.2}", "true 1e+20 1234567 1e-05 0.3"),
        ("@{1:2:7} @{[1:3]} @{3:1} @{1+1:2+2} @{0:0.1:0.3}", "[1, 3, 5, 7] [[1, 2, 3]] [] [2, 3, 4] [0, 0.1, 0.2]"),
        ('@{2^3} @{-2^2} @{"a"+"b"} @{round(2.5)} @{mod(-1,3)} @{sum([1,2])}', "8 -4 ab 3 -1 3"),
        ("@{[1,2]*[3,4]} @{[1,2]^2}", "[(1, 3), (1, 4), (2, 3), (2, 4)] [(1, 1), (1, 2), (2, 1), (2, 2)]"),
        ("@{[1,2,3]-[2]} @{[1,2]|[2,3]} @{[1,2]&[2,3]} @{2 in 1:3}", "[1, 3] [1, 2, 3] [2] true"),
        ("@{b[2:3]} @{b[[1]]} @{length(b)} @{s[2:3]} @{s[1]} @{isempty([])}", "[2, x] 1 4 el h true"),
        ("@{[i^2 for i in 1:4 when i>1]} @{[i in 1:4 when mod(i,2)==0]}", "[4, 9, 16] [2, 4]"),
        ('@{(string) 3} @{(real) "3.5"} @{(bool) 2} @{(array) 2} @{(tuple) [1,2]}', "3 3.5 true [2] (1, 2)"),
        ("@{1==true} @{!1==0} @{1&&2} @{1 || nope} @{defined(a)} @{1<2==true}", "false false true true true true"),
        ('@#for (i,j) in [1,2]*["a","b"] when i>1\nx@{i}@{j}\n@#endfor // c\n@{i}', "x2a\nx2b\n2"),
        ("@#IF a<1 \\\\\n && true\nyes\n@#ELSEIF 1\nno\n@#ENDIF", "yes"),
        ("/*\n@#define q = 5\n*/ @{q} // @#define q = 6", "/*\n*/ 5 // @#define q = 6"),
        ("@#define z = 0\n@#ifdef z\nyes\n@#endif\n@#ifndef z\nno\n@#endif", "yes"),
    ],
)
def test_expansion(text, expected):
    assert expanded(DEFINED + text) == expected


def test_defines_set_switches():
    assert load_model(FEATURES / "macros.mod", {"size": "2"}).variables == ("y_north", "y_south")
    assert expanded("@{a + 1} @{b} @{c}", {"a": "2", "b": "word", "c": '["x"]'}) == "3 word [x]"


def test_the_first_line_may_set_switches():
    text = "// --+ options: nostrict, -Da=2 -Db=3 -Dc +--\n@{a} @{b} @{c}"
    assert expanded(text, {"b": "4"}).endswith("\n2 4 1")


def test_a_define_wins_over_the_files_own_until_it_is_used():
    model = parse_model("@#define n = 1\n@#define n = n + 1\n" + AR + "rho = @{n}/10;", defines={"n": "5"})
    assert model.values["rho"] == 0.6
    assert "model.mod:1:1: -D n replaces this value" in model.notes[0]


def test_a_define_that_does_nothing_is_noted():
    notes = load_model(FEATURES / "macros.mod", {"sise": "2"}).notes
    assert "-D sise has no effect: macros.mod never uses it. Did you mean 'size'?" in notes


@pytest.mark.parametrize("defines", [{"a b": "1"}, {"a": "1 +"}, {"a": ""}])
def test_a_bad_define(defines):
    with pytest.raises(SettingsError, match="-D"):
        parse_model(AR, defines=defines)


def test_a_model_is_restored_without_its_files(tmp_path):
    files = {
        "model/main.mod": '@#includepath "../lib"\n@#include "ar.inc"\n@#include "sub\\first.inc"',
        "lib/ar.inc": AR,
        "model/sub/first.inc": '@#include "second.inc"',
        "model/sub/second.inc": "rho = @{r};",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-16")
    model = load_model(tmp_path / "model/main.mod", {"r": "0.25"})
    shutil.rmtree(tmp_path)
    assert list(model.sources) == ["main.mod", "../lib/ar.inc", "sub/first.inc", "sub/second.inc"]
    restored = restore_model(model.sources, model.defines)
    assert (restored.equations, restored.values["rho"]) == (model.equations, 0.25)


def test_an_error_points_into_the_included_file():
    with pytest.raises(ModelError, match=r"^b.inc:3:\d+: unknown name 'r3'"):
        restore_model({"a.mod": AR + '@#include "b.inc"', "b.inc": "@#for i in 2:3\n\nrho = r@{i};\n@#endfor"})


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("@#if 1\nx", 1, "this @#if is not closed"),
        ("@#for i in 1:2\n@#endif", 2, "The @#for in line 1 is still open"),
        ("@#if 1\n@#else\n@#else\n@#endif", 3, "follows an @#else"),
        ("@#if 0\n@#else if 1\n@#endif", 2, "write @#elseif"),
        ("@#if 0\n@#elseif q\n@#endif", 2, "-D q=VALUE"),
        ("@#defin a = 1", 1, "Did you mean 'define'?"),
        ("@#define a = 'x'", 1, "double quotes"),
        ("@#define size = 1\n@{sise}", 2, "Did you mean 'size'?"),
        ("@{1 + 2", 1, "is not closed"),
        ('@{1 + "a"}', 1, "the string a stands where the type must be real"),
        ("@{[1, 2][3]}", 1, "not a whole number from 1 to 2"),
        ("@{system(1)}", 1, "unknown macro function 'system'"),
        ('@#error "pick a country"', 1, "pick a country"),
        ('@#include "absent.mod"', 1, "cannot find the included file 'absent.mod'"),
        ('@#include "./m.mod"', 1, "m.mod includes itself"),
        ("@#for i in 1:1e12\n@#endfor", 1, "100,000 elements, the limit"),
        ("@{(1:1000)^5}", 1, "100,000 elements, the limit"),
        ("@#for i in 1:9999\n@#for j in 1:9999\n@#endfor\n@#endfor", 2, "steps, the limit"),
        ("@#define a = [1]\n@#for i in 1:99\n@#define a = [a, a]\n@#endfor", 3, "steps, the limit"),
        ('@#define a = "x"\n@#for i in 1:99\n@#define a = a + a\n@#endfor', 3, "steps, the limit"),
        ("@#for i in 1:9999\n" + "x" * 999 + "\n@#endfor", 2, "5 MB, the limit"),
        ("@#define f(x) = f(x)\n@{f(1)}", 2, "100 deep, the limit"),
        ("@#if 1\n" * 60 + "@#endif\n" * 60, 51, "50 deep, the limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_mistakes_and_limits(text, line, words):
    with pytest.raises(ModelError) as caught:
        expanded(text)
    assert caught.value.where.line == line
    assert words in str(caught.value)


def test_a_chain_of_includes_has_a_limit():
    files = {f"{i}.inc": f'@#include "{i + 1}.inc"' for i in range(100)}
    with pytest.raises(ModelError, match="50 deep, the limit"):
        expanded('@#include "0.inc"', files=files)
