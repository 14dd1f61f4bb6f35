"""Second tables, with a row for each good or agent. All are made up."""

import csv
import json

import pytest

import fairoracle as fo
from tests.formats.test_organisers import rows
from tests.formats.test_tables import workbook
from tests.paths import ROOT, SAMPLES

CHOICES = "Pupil,Choice 1,Choice 2\nIna,Judo,Choir\nJon,judo,Golf\nKai,Judo,Choir\n"
SHIFTS = "nurse,N1,N2,D1\nIna,9,8,1\nJon,2,3,4\n"
pytestmark = pytest.mark.filterwarnings("ignore::fairoracle.FairOracleWarning")


@pytest.fixture
def read(file):
    def call(text, goods=None, agents=None, **options):
        return fo.read(
            file("first.csv", text),
            goods_file=goods and file("goods.csv", goods),
            agents_file=agents and file("agents.csv", agents),
            **options,
        )

    return call


def test_the_roster_is_the_whole_list_of_goods(read):
    with pytest.warns(fo.FairOracleWarning, match="no row for 'Golf'.*meant to be 'Golff'"):
        instance = read(CHOICES, "No;Club;Max. pupils\n1;Choir;2\n2;Judo;1\n3;Golff;4\n4;Art;\n")
    assert instance.goods == ("Choir", "Judo", "Golff", "Art")
    assert instance.constraints.max_copies == (2, 1, 4, 1)
    assert rows(instance)["Jon"] == {"Judo": 3}
    assert instance.ranks[0] == {1: 1, 0: 2}


def test_a_table_of_values_keeps_its_goods_and_its_own_limits(read):
    text = "nurse,max load,N1,N2\nIna,1,9,conflict\nJon,2,2,3\n"
    instance = read(text, "shift,needed\nN2,1\nD1,2\n", "name,min load\nJon,1\nLea,0\n")
    rules = instance.constraints
    assert (instance.agents, instance.goods) == (("Ina", "Jon", "Lea"), ("N1", "N2", "D1"))
    assert (rules.min_copies, rules.max_copies) == ((0, 1, 2), (1, 1, 2))
    assert (rules.min_load, rules.max_load) == ((0, 1, 0), (1, 2, 3))
    assert rules.forbidden == ({1}, set(), set())


def test_a_limit_for_a_group_counts_together_or_for_each(read):
    together = read(SHIFTS, "shift,kind,kind max\nN1,night,1\nN2,Night.,\nD1,day,\n---\n")
    assert fo.maximize_welfare(together).by_name() == {"Ina": ["N1"], "Jon": ["D1"]}
    each = read(SHIFTS, "shift,kind,kind max each\nN1,night,1\nN2,night,1\nD1,day,\n")
    assert fo.allocate(each).by_name() == {"Ina": ["N1"], "Jon": ["N2", "D1"]}
    seniors = read(SHIFTS, agents="nurse,grade,min per grade each\nIna,junior,0\nJon,senior,1\n")
    assert fo.maximize_welfare(seniors).by_name() == {"Ina": [], "Jon": ["N1", "N2", "D1"]}


def test_fixed_and_forbidden_pairs_may_name_what_the_other_roster_adds(read):
    goods, agents = "shift,fixed\nD1,Ina; Lea\nD2,\n", "nurse,conflicts\nIna,\nLea,D2;n1\n"
    rules = read(SHIFTS, goods, agents).constraints
    assert (rules.fixed, rules.forbidden) == (({2}, set(), {2}), (set(), set(), {0, 3}))


def test_someone_who_is_skipped_does_not_come_back(read):
    instance = read(SHIFTS, agents="nurse,max\nIna,1\nJon,2\n", skip_rows="Jon")
    assert instance.agents == ("Ina",)


@pytest.mark.parametrize(
    ("goods", "complaint"),
    [
        ("room,max\nloft,1\n", "no column names any of the goods"),
        ("N1,2\nN2,1\n", "row 1 must be a header"),
        ("shift,max\n", "needs a header, and a row"),
        ("shift,max\nN1,two\n", "cell B2"),
        ("shift,max\nN1,1.5\n", "cell B2 must be a whole number"),
        ("shift,max\nN1,1\nN1,2\n", "cell A2 and cell A3"),
        ("shift,max,seats\nN1,1,2\n", "a second time"),
        ("shift,max,needed\nN1,1,1\n", "exact copies"),
        ("shift,min,max\nN1,3,2\n", "'N1': min_copies is 3"),
        ("shift,may close\nN1,perhaps\n", "cell B2 must be yes or no"),
        ("shift,fixed\nN1,Zoe\n", "cell B2: there is no agent 'Zoe'"),
        ("shift,kind,kind max\nN1,a,1\nN2,a,2\n", "cell C2 and cell C3 give 'a' different"),
        ("shift,kind,kind max\nN1,,1\nN2,a,\n", "cell B2 is empty"),
    ],
)
def test_a_bad_roster_is_named_with_its_cell(read, goods, complaint):
    with pytest.raises(fo.InputError, match=f"goods.csv: .*{complaint}"):
        read(SHIFTS, goods)


def test_nothing_is_made_up_for_costs(read):
    assert read(SHIFTS, "shift,needed\nN1,2\n", costs=True).constraints.min_copies == (2, 1, 1)
    with pytest.raises(fo.InputError, match="has nothing on 'D2'"):
        read(SHIFTS, "shift,needed\nN1,2\nD2,1\n", costs=True)


def test_a_column_that_gives_no_rule_is_named(read):
    with pytest.warns(fo.FairOracleWarning, match=r"no rule was read from column B \('heads'\)"):
        read(SHIFTS, "shift,heads\nN1,2\nN2,1\nD1,1\n")


def test_a_roster_may_be_a_sheet(tmp_path, file):
    sheets = {"Clubs": [["Club", "Places"], ["Judo", 2], ["Choir", 1], ["Golf", 3]]}
    book = workbook(tmp_path / "a.xlsx", sheets | {"Wishes": list(csv.reader(CHOICES.split("\n")))})
    for first, goods in ((book, "Clubs"), (book, f"{book}:Clubs"), (file("a.csv", CHOICES), book)):
        assert fo.read(first, goods_file=goods).constraints.max_copies == (2, 1, 3)
    with pytest.raises(fo.InputError, match="no sheet 'Club', only 'Clubs', 'Wishes'"):
        fo.read(book, goods_file="Club", sheet="Wishes")


def test_the_rules_are_stored(tmp_path):
    examples = ROOT / "examples"
    instance = fo.read(examples / "choices.csv", goods_file=examples / "projects.csv")
    instance = instance.constrained(
        fixed={"Amara": ["Tides"]}, quotas=fo.Quota(None, [0], at_most=1)
    )
    fo.write(instance, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["version"] == 5
    for stored in (tmp_path / "a.json", SAMPLES / "instance-v5.json"):
        assert fo.read(stored).constraints == instance.constraints


def test_a_chair_mends_an_assignment(cli, file, tmp_path):
    bids = file("bids.csv", "name,p,q,r\nIna,9,1,1\nJon,8,7,1\nKai,1,9,5\nLea,1,1,4\n")
    flags, first = ("--copies", 1, "--json"), file("first.csv", "Ina,q\nJon,r\nKai,p\n")
    status, out, err = cli("allocate", bids, *flags, "--skip-rows", "Kai", "--fixed", first)
    assert (status, "nothing was fixed for 'Kai'" in err) == (0, True)
    assert json.loads(out)["allocation"] == {"Ina": ["q"], "Jon": ["r"], "Lea": ["p"]}
    assert cli("allocate", bids, "--fixed", file("wrong.csv", "agent,good\nZoe,p\n"))[0] == 2


def test_quotas_from_json_and_the_rules_that_collide(cli, file):
    quotas = file("quotas.json", '[{"goods": ["N1", "N2"], "at_most": 1, "name": "nights"}]')
    shifts = file("shifts.csv", SHIFTS)
    assert json.loads(cli("allocate", shifts, "--quotas", quotas, "--json")[1])["welfare"] == 13
    status, _, err = cli("allocate", shifts, "--quotas", quotas, "--copies", 1)
    assert status == 3
    assert err.endswith("the fewest owners of 'N1' (1), 'N2' (1); the quota 'nights'\n")
    status, _, err = cli("allocate", shifts, "--quotas", file("bad.json", '[{"at_mots": 1}]'))
    assert (status, "bad.json: quota 1: the key 'at_mots'" in err) == (2, True)


def test_a_good_runs_with_enough_owners_or_not_at_all(cli, file):
    flags = "--min-copies", 2, "--max-load", 1, "--json"
    out = cli("allocate", file("a.csv", SHIFTS), *flags, "--closable")[1]
    assert json.loads(out)["welfare"] == 11
    assert cli("allocate", file("a.csv", SHIFTS), *flags)[0] == 3


def test_no_roster_is_overwritten(cli, file):
    goods = file("goods.csv", "shift,max\nN1,2\n")
    assert cli("allocate", file("a.csv", SHIFTS), "--goods-file", goods, "--out", goods)[0] == 2
    assert goods.read_text() == "shift,max\nN1,2\n"
