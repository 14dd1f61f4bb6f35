"""Sheets as organisers keep them, from the file to the answer. All are made up."""

import json

import pytest

import fairoracle as fo
from tests.formats.test_tables import workbook

HEAD = "Pupil,Choice 1,Choice 2\n"
ONE_EACH = "--min-load", 1, "--max-load", 1
pytestmark = pytest.mark.filterwarnings("ignore::fairoracle.FairOracleWarning")


@pytest.fixture
def run(cli, file, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")

    def call(command, text, *flags, name="sheet.csv"):
        return cli(command, file(name, text), *flags)

    return call


@pytest.fixture
def allocation(run):
    def call(text, *flags):
        status, out, err = run("allocate", text, *flags, "--json")
        assert status == 0, err
        return json.loads(out)["allocation"]

    return call


def rows(instance):
    pairs = zip(instance.agents, instance.valuations, strict=True)
    return {a: {g: n for g, n in zip(instance.goods, v.values, strict=True) if n} for a, v in pairs}


@pytest.mark.parametrize("seed", range(4))
def test_a_last_choice_beats_nothing_and_beats_an_unlisted_good(allocation, seed):
    both = allocation(HEAD + "Ina,Judo,Choir\nJon,Judo,Choir\n", "--max-load", 1, "--seed", seed)
    assert sorted(both.values()) == [["Choir"], ["Judo"]]
    text = HEAD + "Jon,Judo,\nIna,Judo,Choir\nKai,Judo,\n"
    found = allocation(text, *ONE_EACH, "--max-copies", 2, "--seed", seed)
    assert found == {"Jon": ["Judo"], "Ina": ["Choir"], "Kai": ["Judo"]}


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.csv", "name,Judo,Choir\nIna,1,2\nJon,1,\n", {"ranks": True}),
        ("a.csv", "club,Ina,Jon\nJudo,1,1\nChoir,2,\n", {"ranks": True, "layout": "goods-in-rows"}),
        ("a.csv", "agent,good,rank\nIna,Judo,1\nIna,Choir,2\nJon,Judo,1\n", {}),
        ("a.json", '{"Ina": ["Judo", "Choir"], "Jon": ["Judo"]}', {}),
        ("a.soi", "# NUMBER ALTERNATIVES: 2\n1: 1,2\n1: 1\n", {}),
    ],
)
def test_every_kind_of_ranking_knows_what_was_listed(file, tmp_path, name, text, options):
    instance = fo.read(file(name, text), **options)
    fo.write(instance, tmp_path / "stored.json")
    for same in (instance, fo.read(tmp_path / "stored.json"), instance.scaled()):
        assert same.ranks == ({0: 1, 1: 2}, {0: 1})
        for seed in range(3):
            for search in (fo.allocate, fo.maximize_welfare):
                assert search(same.constrained(max_load=1), seed=seed).bundles == ({1}, {0})


def test_the_report_opens_with_who_got_what_she_chose(run, tmp_path):
    text = HEAD + "Ina,Judo,Choir\nJon,Judo,Choir\nKai,Judo,Choir\nLea,Chess,<b>Golf\n"
    _, out, err = run("allocate", text, *ONE_EACH, "--out", tmp_path / "page.html")
    opening = out.splitlines()[2:6]
    assert opening[0].split(None, 1) == ["Choices", "2 first, 1 second"]
    assert "1 assignment: " in opening[1]
    assert opening[1].endswith("(<b>Golf)")
    assert "did not list" in err
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.index("2 first, 1 second") < page.index("(&lt;b&gt;Golf)") < page.index("<h2")
    opening = run("allocate", text, "--max-load", 1)[1].splitlines()[2:6]
    assert "1 agent: " in opening[2]
    assert opening[3].split(None, 2) == ["Left", "empty", "1 good: <b>Golf"]


def test_a_long_list_is_cut_only_when_it_is_saved(run, tmp_path):
    text = HEAD + "".join(f"pupil {k},club {k},club {k + 1}\n" for k in range(70))
    assert "pupil 69" in run("allocate", text, "--max-load", 1)[1]
    out = run("allocate", text, "--max-load", 1, "--out", tmp_path / "all.csv")[1]
    assert "and 60 more" in out
    assert "pupil 69,club 69" in (tmp_path / "all.csv").read_text("utf-8")


def test_bids_on_bundles_sell_each_good_once(run):
    text = "bidder,items,price\nIna,N;S,20\nJon,N,12\nKai,S,15\nIna,N,5\n"
    sold = json.loads(run("auction", text, "--vcg", "--json")[1])
    assert (sold["welfare"], sold["payments"]) == (27, {"Ina": 0, "Jon": 5, "Kai": 8})


TUTORS = "tutor,{},Mon,Tue,Wed\nIna,2,2,1,1\nJon,1,1,2,2\n"
ROOMS = "Name,[Loft],[Den],[Annex],{}\nIna,3,2,1,{}\nJon,2,3,1,{}\nKai,3,1,2,{}\n"
# The file, the flags, the exit status, and what must be said.
REMARKS = [
    ("worker,task,cost\nIna,mop,1\nIna,dust,5\nJon,mop,6\nJon,dust,1\n", [], 0, "--costs"),
    ("Cost in minutes,mop,dust\nIna,1,5\nJon,6,1\n", [], 0, "--costs"),
    ("lodger,mop,dust\nIna,-1,-5\nJon,-6,-1\n", [], 2, "--negative to chore"),
    *((TUTORS.format(word), [], 0, f"('{word}') is headed") for word in ("slots", "Credits")),
    ("name,wanted,Mon 4pm,Tue 2pm,Wed 1pm\nIna,2,2,1,1\nJon,1,1,2,2\n", [], 0, "headed unlike"),
    (ROOMS.format("Rent", 900, 800, 700), [], 0, "('Rent') is headed unlike"),
    (ROOMS.format("Budget", "$900", "$800", "$700"), [], 0, "set --ranks"),
    ("name,a,b,pay\nIna,1,4,$90\nJon,5,3,$80\n", [], 0, "only one in money"),
    (HEAD + "Ina,Judo,Choir\nJon,Choir,Golf\nseats,2,1\n", [], 2, "--goods-file"),
    ("Ina,2,Judo,Choir,Golf\nJon,1,Choir,Judo,\n", [], 2, "--layout to choices"),
    ("Ina,2,Judo,Choir,Golf\nJon,1,Choir,Judo,\n", ["--layout", "choices"], 0, "column B ('2')"),
    ("name,Choice 1\nIna,Judo\nJon,Golf\nIna,Golf\nJon,Judo\n", [], 2, "--skip-rows to 2,3"),
    (HEAD + "Ina,Judo,Choir\n", ["--skip-rows", "Zoe"], 2, "'Zoe', which is neither"),
    (
        "helper,Fri,Sat\nIna,yes,no\nJon,maybe,no\n",
        ["--copies", 1, "--scores", "no=conflict"],
        3,
        "'Sat' needs 1 owner, and nobody can take it",
    ),
    ("helper,Fri\nIna,yes\n", ["--scores", "yes=1,no=-1"], 2, "write WORD=conflict"),
    (
        "lodger,loft,den\nIna,90,60\nJon,80,70\n",
        ["--max-load", 1, "--fairness", "envy-free"],
        0,
        "--copies 1",
    ),
    ("heir,harp,owl\nIna,7,conflict\nJon,4,conflict\n", [], 0, "--max-copies 1"),
]


@pytest.mark.parametrize(("text", "flags", "status", "remark"), REMARKS)
def test_what_is_doubtful_or_refused_names_the_remedy(run, text, flags, status, remark):
    ended, _, err = run("allocate", text, *flags)
    assert (ended, remark in err) == (status, True), err


def test_ordinary_goods_raise_no_doubt(run):
    for head in ("harp,sofa,room 2", "room 1,room 2,garage", "Mon 4,Tue 5,Wed 6"):
        assert run("allocate", f"heir,{head}\nIna,7,4,9\nJon,4,8,8\n")[2] == ""


LISTS = {"Ina": {"Judo": 2, "Choir": 1}, "Jon": {"Choir": 2, "Golf": 1}}
POLL = 'Poll "Stall",,,\n,,,\n,June,,\n,Fri 5,,Sat 6\n,am,pm,am\nIna,OK,,(OK)\nJon,,OK,OK\n'
SLOTS = {
    "Ina": {"June Fri 5 am": 2, "June Sat 6 am": 1},
    "Jon": {"June Fri 5 pm": 2, "June Sat 6 am": 2},
}
READINGS = [
    ("name,1st,2nd,3rd\nIna,Judo,Choir,Judo\nJon,Choir,Golf,Golf\n", {}, LISTS, "better rank"),
    (HEAD + "Ina,Judo,Choir\n# late\nJon,Choir,Golf\n", {}, LISTS, "row 3 .* is a comment"),
    (HEAD + "Ina,Judo,Choir\n# late, by post\nJon,Choir,Golf\n", {}, LISTS, "comment"),
    (
        HEAD + "Ina,Judo,Choir\nJon,Choir,Golf\n# waiting\nKai,,\n",
        {},
        LISTS | {"Kai": {}},
        "lists no choice",
    ),
    (
        "Timestamp," + HEAD + "2026/01/05,Ina,Golf,Judo\n"
        "2026/01/06,Ina,Judo,Choir\n2026/01/07,Jon,Choir,Golf\n",
        {"skip_rows": 2},
        LISTS,
        "Timestamp",
    ),
    (POLL + "Count,1:0:1,1:0:1,1:1:0\n", {}, SLOTS, "counts the others"),
    (POLL + "Total,1,1,2\n", {"scores": {"OK": 2, "(OK)": 1}}, SLOTS, "rows 3 to 5 were joined"),
    (
        ",Fri,Fri,Sat,\n,am,pm,am,\nIna,Yes,No,Under reserve,\nJon,Unknown,Yes,No,\n",
        {},
        {"Ina": {"Fri am": 2, "Sat am": 1}, "Jon": {"Fri pm": 2}},
        "joined",
    ),
    (",Furniture,\n,sofa,desk\nIna,3,5\n", {}, {"Ina": {"sofa": 3, "desk": 5}}, "outside"),
]


@pytest.mark.parametrize(("text", "options", "expected", "warning"), READINGS)
def test_ordinary_files_are_read(file, text, options, expected, warning):
    with pytest.warns(fo.FairOracleWarning, match=warning):
        assert rows(fo.read(file("a.csv", text), **options)) == expected


def test_names_may_begin_with_a_hash(file):
    assert fo.read(file("a.csv", "team,x,y\n# 1,3,5\n# 2,4,9\n")).agents == ("# 1", "# 2")


def test_a_name_leaves_out_all_its_rows(file):
    text = "agent,good,value\nIna,x,5\nJon,x,3\nIna,y,4\nJon,Ina,6\n"
    assert rows(fo.read(file("a.csv", text), skip_rows="ina")) == {"Jon": {"x": 3, "Ina": 6}}


def test_choices_with_capacities_in_json(file):
    document = {
        "valuations": {"Ina": ["Judo", "Choir"], "Jon": ["Judo"]},
        "item_capacities": {"Judo": 1, "Choir": 2, "Golf": 3},
    }
    instance = fo.read(file("a.json", json.dumps(document)))
    assert rows(instance) == {"Ina": {"Judo": 2, "Choir": 1}, "Jon": {"Judo": 2}}
    assert instance.constraints.max_copies == (1, 2, 3)


def test_an_error_names_the_other_sheets(tmp_path):
    sheets = {"Clubs": [["Project", "Max"], ["Judo", 2]], "Wishes": [["name", "Judo"], ["Ina", 1]]}
    with pytest.raises(fo.InputError, match=r"there is also 'Wishes'; choose with the `sheet`"):
        fo.read(workbook(tmp_path / "a.xlsx", sheets))


def test_ties_go_towards_the_claims(allocation):
    prices = [12, 9, 31, 25, 7, 18, 40, 22, 36]
    header = "heir,entitlement," + ",".join(map(str, "abcdefghi"))
    claims = {"Ina": 50, "Jon": 30, "Kai": 20}
    lines = (f"{name},{claim},{','.join(map(str, prices))}" for name, claim in claims.items())
    found = allocation("\n".join([header, *lines]))
    values = {a: sum(prices["abcdefghi".index(g)] for g in own) for a, own in found.items()}
    assert values == {name: 2 * claim for name, claim in claims.items()}


def test_a_low_number_means_never(file, allocation):
    text = "paper,email,preference\n1,a@x.org,9\n1,b@x.org,-100\n2,a@x.org,-4\n2,b@x.org,-2\n"
    found = allocation(text, "--conflict-below", -50, "--copies", 1)
    assert found == {"a@x.org": ["1"], "b@x.org": ["2"]}
    path = file("a.csv", "name,x,y\nIna,1,5\nJon,2,-3\n")
    assert fo.read(path, conflict_below=2).constraints.forbidden == ({0}, {1})
    assert rows(fo.read(path, conflict_below=-5, negative="zero"))["Jon"] == {"x": 2}


def test_a_category_may_mean_never(file):
    text = "# NUMBER ALTERNATIVES: 2\n# NUMBER CATEGORIES: 2\n"
    text += "# CATEGORY NAME 1: Yes\n# CATEGORY NAME 2: No\n1: 1,2\n"
    instance = fo.read(file("a.cat", text), scores={"yes": 1, "no": "conflict"})
    assert instance.constraints.forbidden == ({1},)
