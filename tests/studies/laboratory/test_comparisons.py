"""`compare` and `consensus` on files as laboratories write them."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from trueness.comparison import multivariate_consensus

READINGS = ["10.1,9.8,10.3", "10.2,9.9,10.1", "10.0,9.7,10.4", "10.1,9.6,10.2", "10.1,10.0,10.5"]
BIASES = {"A": 0.1, "B": -0.2, "C": 0.3}


def biases(result):
    return {one["name"]: one["bias"] for one in result["participants"]}


def lines(header, rows):
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("No.", "1 2 3 4 5"),
        ("#", "1 2 3 4 5"),
        ("", "0 1 2 3 4"),
        ("Messung", "1 2 3 4 5"),
        ("t [s]", "0 11 19 32 40"),
        ("Time", "9:00 9:05 9:10 9:15 9:20"),
        ("Room [°C]", "20.1 20.3 20.2 20.1 20.0"),
    ],
)
def test_a_counter_a_time_or_an_influence_is_no_participant(cli, write, header, cells):
    file = write(
        "a.csv", lines(f"{header},A [V],B [V],C [V]", map(",".join, zip(cells.split(), READINGS, strict=True)))
    )
    result = cli.json("compare", file, "--reference", 10)
    assert biases(result) == approx(BIASES) and "Not used" in result["warnings"][0]


@pytest.mark.parametrize("header", ["Meter No 1,Serial 7,Run 3", "K,I,N", "Meter,Lab U,Sensor"])
def test_a_participant_is_not_mistaken_for_bookkeeping(cli, write, header):
    assert list(biases(cli.json("compare", write("a.csv", lines(header, READINGS))))) == header.split(",")


@pytest.mark.parametrize(
    "text",
    [
        "A,B,C\n10.0,9.7,10.2\n10.2,9.9,10.3\n,9.8,10.4\n,9.8\n",
        "A [V];B [mV];C [V]\n10,0;9700;10,2\n10,2;9900;10,4\n",
        "lab,first,second\nA,10.0,10.2\nB,9.7,9.9\nC,10.2,10.4\n",
        "Instrument,reading\nA,10.0\nB,9.7\nC,10.2\nA,10.2\nB,9.9\nC,10.4\n",
    ],
)
def test_other_layouts_of_repeats(cli, write, text):
    assert biases(cli.json("compare", write("a.csv", text), "--reference", 10)) == approx(BIASES)


def test_numbers_for_names_and_a_row_of_statistics_are_no_readings(cli, write):
    numbered = cli.json("compare", write("a.csv", lines("1,2,3", READINGS)), "--reference", 10)
    assert (
        list(biases(numbered).values()) == approx([0.1, -0.2, 0.3]) and "taken as the header" in numbered["warnings"][0]
    )
    rows = [*(f"{at},{row}" for at, row in enumerate(READINGS, 1)), "s,0.07,0.16,0.16"]
    assert biases(cli.json("compare", write("b.csv", lines("No,A,B,C", rows)), "--reference", 10)) == approx(BIASES)


def test_a_column_of_the_reference_is_compared_row_by_row(cli, write):
    file = write("a.csv", "Reference,A\n10,10.1\n20,20.3\n30,30.2\n")
    (one,) = cli.json("compare", file, "--u-reference", 0.01)["participants"]
    assert (one["bias"], one["s"]) == approx((0.2, 0.1))
    assert "at least 3 instruments" in cli.refusal("compare", file, "--reference", "none")


def test_the_voltmeters_follow_their_options(cli, write):
    file = write("volts.csv", cli("compare", "--example").stdout)
    assert cli.json("compare", file, "--reference", "2,000", "--u-instrument", 0.0062)["participants"][0][
        "u"
    ] == approx(0.02624, abs=5e-6)
    assert "None of the 5 instruments agrees" in cli("compare", file, "--reference", 2, "--report", "a.pdf").stdout
    assert "All 5 instruments agree" in cli("compare", file, "--reference", 2, "--u-reference", 0.1).stdout
    each = [f"--u-instrument={u}" for u in (0, 0.2, 0, 0, 0)]
    assert cli.json("compare", file, *each)["mean_before"]["excluded"] == []
    assert "Check its value and its unit" in cli("compare", file, "--reference", 2000).stderr


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("A,B\n1.0,2.0\n1.1,2.O\n1.2,2.1\n", [], "row 3, column 'B'"),
        ("A,B\n1.0 V,2.0\n1.1 mV,2.2\n", ["--reference", 1], "column 'A'"),
        ("A,A,B\n1.5,2,3\n1.1,2.2,3.1\n1.3,2.1,3.4\n", [], "'A' is given more than once"),
        ("A [V],B [kg]\n1.5,2\n1.1,2.2\n", ["--reference", 1], "cannot be compared"),
        ("lab,value\nA,1.5\nB,1.6\nC,1.4\n", [], "trueness consensus"),
        ("ref,A\n1,1.1\n,2.1\n3,3.2\n", [], "row 3, column 'ref'"),
        (lines("A,B,C", READINGS), ["--reference", "10 V"], "neither a bare number nor a column"),
        (lines("A,B,C", READINGS), ["--u-reference", 1], "Give --reference too"),
        (lines("A,B,C", READINGS), ["--u-instrument", 1, "--u-instrument", 2], "2 values for 3"),
    ],
)
def test_compare_refuses_bad_input(cli, write, text, options, message):
    assert message in cli.refusal("compare", write("a.csv", text), *options)


def results(header, rest):
    return lines(header, [f"{start},{rest}".rstrip(",") for start in ("A,10.0", "B,10.1", "C,10.5")])


def test_the_headline_is_not_the_weighted_means(cli, write):
    file = write("labs.csv", results("lab,value,u", "0.05"))
    result, text = cli.json("consensus", file), cli("consensus", file).stdout
    assert (result["value"], result["u"], result["chi2"]) == approx((10.2, 0.153, 56), abs=5e-4)
    assert "3 laboratories do not agree" in text and "10.20 ± 0.66" in text and "Without C" in text


@pytest.mark.parametrize(
    ("header", "rest", "assumed"),
    [
        ("Laboratory,Result,Standard uncertainty", "0.05", ""),
        ("Participant ID,x,u(x)", "0.05", ""),
        ("NMI,Mass [g],u_c [mg]", "50", ""),
        ("Who,Mass,u_mass", "0.05", ""),
        ("lab,value,U,k", "0.15,3", ""),
        ("LAB,VALUE,U,K", "0.1,2", ""),
        ("lab,value,U,k,u", "0.1,2,0.05", ""),
        ("lab,value,std. uncertainty,k", "0.05,2", ""),
        ("lab,value [g],U (k=2.5) [mg]", "125", ""),
        ("lab,value [g],U [mg] (k = 2)", "100", ""),
        ("lab,value,U_k2", "0.1", ""),
        ("lab,value,Expanded uncertainty,Coverage factor", "0.1,2", ""),
        ("lab,value,u,dof,U", "0.05,9,0.113", ""),
        ("lab,value,variance", "0.0025", ""),
        ("lab,value,u,unit", "0.05,g", ""),
        ("lab,value,U", "0.1", "k = 2"),
        ("lab,value,U95", "0.1", "k = 2"),
        ("lab,value,U (95 %)", "0.1", "k = 2"),
        ("LAB,VALUE,U", "0.05", "as a standard uncertainty"),
        ("Lab,Value,Uncertainty", "0.05", "as a standard uncertainty"),
        ("lab,value,u,k", "0.1,2", "divided by 'k'"),
        ("lab,mean,sd,n", "0.1,4", "over the root of 'n'"),
        ("", "0.05", "no header"),
    ],
)
def test_the_uncertainty_is_found_and_any_assumption_is_told(cli, write, header, rest, assumed):
    result = cli.json("consensus", write("labs.csv", results(header, rest)))
    assert [(one["name"], one["u"]) for one in result["participants"]] == [(name, approx(0.05)) for name in "ABC"]
    about_the_file = [one for one in result["warnings"] if not one.startswith(("Not used", "With only"))]
    assert len(about_the_file) == bool(assumed) and assumed in "".join(about_the_file)


@pytest.mark.parametrize(
    ("header", "u"),
    [
        ("value [mg/kg],u [%]", 0.2),
        ("value,u%", 0.2),
        ("value [%RH],u [%]", 2),
        ("value [%],u_rel [%]", 0.2),
        ("value [V],u [ppm]", 2e-5),
        ("value [mg/kg],u [ppm]", 2),
    ],
)
def test_a_percentage_is_of_the_value_unless_it_is_the_values_unit(cli, write, header, u):
    assert cli.json("consensus", write("labs.csv", results(f"lab,{header}", "2")))["participants"][0]["u"] == approx(u)


def test_options_name_what_the_headers_do_not(cli, write):
    file = write("labs.csv", results("a,b,c,d", "0.2,7"))
    assert "which column holds the values" in cli.refusal("consensus", file)
    assert cli.json("consensus", file, "--value", "b", "--u", "c", "--k", 4)["chi2"] == approx(56)
    assert "No uncertainties were found" in cli.json("consensus", file, "--value", 2)["warnings"][0]


def test_an_excluded_laboratory_is_not_put_down_to_chance(cli, write):
    text = cli("consensus", write("labs.csv", results("lab,value,u", "0.05")), "--exclude", "C").stdout
    assert "2 laboratories that are not excluded agree" in text and "E_n as stated is 1 or more for C." in text


def test_scores_say_no_more_than_the_results_can(cli, write):
    file = write("labs.csv", results("lab,value,u", "0.05"))
    assert "too few to tell" in cli("consensus", file, "--method", "robust").stdout
    assert "3 or more for C" in cli("consensus", file, "--method", "robust", "--sigma-pt", 0.1).stdout
    alike = write("alike.csv", value=[5.0] * 9 + [5.1])
    assert "of unknown uncertainty" in cli("consensus", alike, "--report", "alike.html").stdout
    assert cli.json("consensus", alike)["u"] is None


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("lab,value,u\nA,1,0.1\n", [], "at least 2 participants"),
        ("lab,value,u\nA,1,0.1\nB,2,0\n", [], "row 3, column 'u': '0' is not a number above zero"),
        ("lab,value,u\nA,1,0.1\nB,2,-0.1\n", [], "row 3, column 'u'"),
        ("lab,value,u\nA,1,0.1\nB,2,\nC,2,0.1\n", [], "row 3, column 'u'"),
        ("lab,value,u\nA,1,0.1\nB,<2,0.1\nC,2,0.1\n", [], "row 3, column 'value'"),
        ("lab,value,u\nA,1,0.1\nB,2,0.1\nA,2,0.1\n", [], "row 4, column 'lab': 'A' is also in row 2"),
        ("lab,value,u,unit\nA,1,0.1,g\nB,2000,100,mg\n", [], "row 3, column 'unit'"),
        ("lab,value,U,k\nA,1,0.1,2\nB,2,0.1,0.95\n", [], "not a coverage factor"),
        ("lab,value [V],u [kg]\nA,1,0.1\nB,2,0.1\n", [], "cannot be converted"),
        (results("lab,value,u,U", "1,2"), ["--k", 2], "'u' is at k = 1"),
        (results("lab,value", ""), ["--method", "reml"], "needs a column of uncertainties"),
        (results("lab,value,u", "1"), ["--sigma-pt", 1], "--method robust"),
        ("lab,a,u_a,b,u_b,r\nA,1,1,2,1,0\nB,1,1,2,1,1.2\n", [], "covariance of B is not positive definite"),
        ("lab,a,u_a,b,u_b,r\nA,1,1,2,1,0\nB,1,1,2,1,\nC,1,1,2,1,0\n", [], "row 3, column 'r'"),
        ("lab,quantity,value\nA,a,1\nA,b,2\nB,a,1\nB,b,2\n", [], "--quantity"),
        ("lab,quantity,value,u\nA,a,1,1\nA,b,2,1\nA,a,1,1\n", [], "'A' gives 'a' twice"),
    ],
)
def test_consensus_refuses_bad_input(cli, write, text, options, message):
    assert message in cli.refusal("consensus", write("labs.csv", text), *options)


VECTORS = {"P": (1.0, 5.0, 0.1, 0.2, 0.5), "Q": (1.6, 5.1, 0.2, 0.1, -0.3), "S": (0.7, 4.2, 0.1, 0.3, 0.2)}
LAYOUTS = {
    "lab,A,u_A,B,u_B,r_A_B": "{n},{a},{ua},{b},{ub},{r}",
    "Lab;A;B;u(A);u(B);r(A,B)": "{n};{a};{b};{ua};{ub};{r}",
    "lab;U [V];u(U) [V];R [Ω];u(R) [Ω];cov(R,U)": "{n};{a};{ua};{b};{ub};{c}",
    "lab,x1,x2,u1,u2,r12": "{n},{a},{b},{ua},{ub},{r}",
    "lab,x1,x2,U11,U12,U21,U22": "{n},{a},{b},{va},{c},{c},{vb}",
    "lab,U1,I1,u_U1,u_I1,rho": "{n},{a},{b},{ua},{ub},{r}",
    "study,SBP,DBP,SBP_se,DBP_se,corr": "{n},{a},{b},{ua},{ub},{r}",
    "lab,value_a,value_b,var_a,var_b,cov": "{n},{a},{b},{va},{vb},{c}",
    "lab,A,u,B,u,r": "{n},{a},{ua},{b},{ub},{r}",
    "lab,A,U_A,B,U_B,k,r": "{n},{a},{Ua},{b},{Ub},2,{r}",
    "lab,quantity,value,A,B": "{n},A,{a},{va},{c}\n{n},B,{b},{c},{vb}",
    "lab,quantity,value,u,x,y": "{n},x,{a},{ua},1,\n,y,{b},{ub},{r},1",
    "lab,measurand,value,u,cov_A,cov_B": "{n},A,{a},{ua},{va},{c}\n{n},B,{b},{ub},{c},{vb}",
}


@pytest.mark.parametrize("header", LAYOUTS)
def test_every_layout_of_several_quantities_gives_the_same_result(cli, write, header):
    rows = [
        LAYOUTS[header].format(
            n=n, a=a, b=b, ua=ua, ub=ub, r=r, va=ua**2, vb=ub**2, c=r * ua * ub, Ua=2 * ua, Ub=2 * ub
        )
        for n, (a, b, ua, ub, r) in VECTORS.items()
    ]
    file = write("labs.csv", lines(header, rows))
    stated = [np.outer((ua, ub), (ua, ub)) * [[1, r], [r, 1]] for _, _, ua, ub, r in VECTORS.values()]
    expected, result = (
        multivariate_consensus([one[:2] for one in VECTORS.values()], stated),
        cli.json("consensus", file),
    )
    assert (result["chi2"], *result["value"]) == approx((expected.chi2, *expected.value))
    assert result["warnings"] == expected.warnings
    alone = cli.json("consensus", file, "--quantity", result["quantities"][1])
    assert alone["u_weighted_mean"] == approx(1 / math.hypot(1 / 0.2, 1 / 0.1, 1 / 0.3))


def test_the_manuals_two_layouts_agree(cli, write, checkout):
    texts = re.findall(r"```csv\n(.*?)```", (checkout / "docs/comparisons.md").read_text(encoding="utf-8"), re.DOTALL)
    rows, blocks = (cli.json("consensus", write("labs.csv", text)) for text in texts)
    assert (rows["chi2"], *rows["u"]) == approx((blocks["chi2"], *blocks["u"]))


def test_blocks_convert_u_to_each_quantitys_unit(cli, write):
    file = write("a.csv", "lab,quantity,value,unit,u [mV]\nA,a,1,V,2\nA,b,5,mV,2\nB,a,1,V,2\nB,b,6,mV,2\n")
    assert cli.json("consensus", file)["participants"][0]["u"] == approx([0.002, 2])


def test_missing_correlations_and_repairs_are_told(cli, write):
    assert "add 'r_a_b'" in cli("consensus", write("a.csv", "lab,a,u_a,b,u_b\nA,1,1,2,1\nB,2,1,3,1\n")).stderr
    file = write("b.csv", "lab,a,u_a,b,u_b,r\nA,1,1,2,1,0\nB,1.5,1,3,1,1.1\n")
    assert cli.json("consensus", file, "--repair")["repairs"][0]["covariance"][0][1] == approx(0.99)


def test_hundreds_of_laboratories_under_a_large_offset_get_a_readable_report(cli, write):
    values = 1e9 + np.random.default_rng(0).normal(0, 0.002, 300) + (np.arange(300) == 299)
    file = write("many.csv", lab=[f"<b>{at}</b>" for at in range(300)], value=values.tolist(), u=[0.002] * 300)
    text = cli("consensus", file, "--report", "many.html").stdout
    assert "farthest 200 of 300" in text and "<b>299</b>" in text.partition("Degrees of equivalence")[2]
    assert "<b>299" not in Path("many.html").read_text(encoding="utf-8")
