"""`fairoracle auction`, its page, its tables of bids and its study."""

import json
import warnings

import pytest

import fairoracle as fo

BIDS = "bidder,items,price\nIda,x;y,12\nJon,x,8\nKim,y,9\nIda,x,2\n"


@pytest.mark.parametrize(
    "text",
    [
        BIDS,
        BIDS.replace("items", "package").replace(";", " + "),
        BIDS.replace("x;y", '"{x, y}"').replace("items,price", "licences,amount"),
        BIDS.replace("items", "item"),
        BIDS.replace("x;y", "\"['x', 'y']\""),
    ],
)
def test_bundle_bids_sell_each_good_once(cli, file, text):
    status, out, err = cli("auction", file("bids.csv", text), "--vcg", "--json")
    assert (status, err) == (0, "")
    assert json.loads(out)["allocation"] == {"Ida": [], "Jon": ["x"], "Kim": ["y"]}
    assert json.loads(out)["payments"] == {"Ida": 0, "Jon": 3, "Kim": 4}


def test_titles_with_marks_stay_whole(file):
    text = 'reviewer,paper,bid\nA,"Cakes; a survey",1\nA,"Rent, again",2\nB,"Cakes; a survey",3\n'
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert fo.read(file("bids.csv", text)).goods == ("Cakes; a survey", "Rent, again")
        heirs = "heir,items,value\nA,Table + chairs,1\nA,Car,2\nB,Table + chairs,3\n"
        assert fo.read(file("heirs.csv", heirs)).num_goods == 2
    assert fo.read(file("bids.csv", BIDS), layout="long").goods == ("x;y", "x", "y")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Ida,y;x,3", "rows 2 and 6 are bids on the same goods"),
        ("Lu,x;x,3", "B6 names a good twice"),
        ("Lu,,3", "B6 is empty"),
        ("Lu,x,", "C6"),
        ("Lu,x,-3", "C6"),
    ],
)
def test_a_bad_bid_is_named(file, row, message):
    with pytest.raises(fo.InputError, match=message):
        fo.read(file("bids.csv", f"{BIDS}{row}\n"))


@pytest.mark.parametrize(
    "text",
    [
        BIDS.replace("x;y", "x/y"),
        BIDS.replace("x;y", "z"),
        BIDS + "Lu,x+y,20\n",
    ],
)
def test_doubtful_bids_are_warned_of(file, text):
    with pytest.warns(fo.FairOracleWarning, match="was read as one good"):
        fo.read(file("bids.csv", text))


def test_a_clock_on_a_spectrum_model_with_its_page(cli, tmp_path):
    options = "--mechanism", "clock", "--increment", 0.3, "--payments", "vcg"
    status, out, _ = cli("auction", "srvm", "--seed", 101, *options, "--out", tmp_path / "a.html")
    result = fo.clock_auction(fo.spectrum("srvm", 101), increment=0.3, payments="vcg", seed=101)
    efficiency = f"{int(1e4 * result.welfare / 4730.143026) / 100:g}%"
    page = (tmp_path / "a.html").read_text("utf-8")
    assert (status, page.count("<polyline")) == (0, 3)
    for expected in (efficiency, "Revenue", f"{int(max(result.payments))}."):
        assert expected in out
        assert expected in page


def test_names_stay_text_on_the_page(tmp_path):
    sale = fo.Instance.additive([[3], [2], [1]], goods=["<b>"], agents=["<i>", "<u>", "c"])
    fo.write_result(sale, fo.clock_auction(sale), tmp_path / "a.html")
    assert not any(tag in (tmp_path / "a.html").read_text("utf-8") for tag in ("<b>", "<i>", "<u>"))


def test_iterative_with_values_only(cli):
    options = "--mechanism", "iterative", "--max-queries-each", 6, "--no-demand-queries", "--json"
    found = json.loads(cli("auction", "srvm:101", *options)[1])
    assert (found["queries"]["demand"], found["payment_rule"]) == (0, "vcg")
    assert found["upper_bound"] == pytest.approx(4730.143026)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--format clock", "--mechanism clock"),
        ("--mechanism dutch", "sealed-bid, clock, iterative"),
        ("--increment 0.1", "--increment needs --mechanism clock"),
        ("--mechanism clock --approximate", "--approximate needs"),
        ("--payments core --approximate", "proven optima"),
        ("--vcg --payments core", "cannot go with"),
        ("--mechanism clock --start-prices 1,x", "--start-prices"),
    ],
)
def test_options_that_do_not_go_together(cli, options, message):
    status, _, err = cli("auction", "gsvm", *options.split())
    assert status == 2
    assert message in " ".join(err.split())


@pytest.mark.slow
def test_the_study(cli, tmp_path):
    options = "--model", "srvm", "--budget", 12, "--seeds", 1, "--out", tmp_path, "--json"
    points = json.loads(cli("study", "auctions", *options)[1])["points"]
    own = fo.iterative_auction(fo.spectrum("srvm", 101), max_queries_each=12, seed=101)
    assert [point["format"][:5] for point in points] == ["itera", "itera", "clock", "clock"]
    assert points[0]["efficiency"] == [pytest.approx(100 * own.welfare / 4730.143026)]
    assert (tmp_path / "auctions.png").is_file()
