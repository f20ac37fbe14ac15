import pytest

from heronfleet._errors import InputError
from heronfleet._sweep.grid import Grid, parse_axis

QUIET = ["vehicles.*.safety=[]"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, -2.5,true", [1, -2.5, True]),
        ("pid,lqr-pi", ["pid", "lqr-pi"]),
        ("[],[1,[2,3]],{a=1,b='],'}", [[], [1, [2, 3]], {"a": 1, "b": "],"}]),
        (r""""a,\"b","c\\",'d\',e""", ['a,"b', "c\\", "d\\", "e"]),
        ("it's,a=b", ["it's", "a=b"]),
    ],
)
def test_only_outer_commas_split(text, values):
    key, choices = parse_axis(f"k={text}")
    assert (key, [choice.value for choice in choices]) == ("k", values)


@pytest.mark.parametrize(
    ("varied", "message"),
    [
        (["duration_s"], "write it as"),
        (["duration_s="], "empty"),
        (["duration_s=1,,2"], "empty"),
        (["duration_s=1,1.0"], "given twice"),
        (["duration_s=[1,2"], "not a TOML value"),
        (["duration_s=1", "duration_s=2"], "key is given twice"),
        (["duration_s=1,-1"], "duration_s"),
        (["duration_s=1,nan"], "duration_s"),
        (["seed=1,2"], "--seeds"),
        (["controller=pid,mrak"], "Did you mean 'mrac'"),
        (['vehicles.heron.platform={plugin="heron-sim"},{plugin="heron",host="127.0.0.1"}'], "heron is a real boat"),
        (["link.address=tcp://127.0.0.1:29600"], "link.address: a sweep"),
        (["name=a,\udcff"], "UTF-8"),
        (["vehicles.*.safety=[]"], "--set fixes it too"),
        (["controller=pid,mrac", "vehicles.*.safety.*.horizon_s=2,5"], "stands for nothing"),
        (["environment.wind={speed=1},{speed=1,gust=0.2}"], "wind: all its values give the same"),
        ([f"k{i}=1,2,3" for i in range(50)], "combinations, and the limit"),
    ],
)
def test_bad_axes_are_refused(varied, message):
    with pytest.raises(InputError, match=message):
        list(Grid("canal", varied, QUIET, range(1)).jobs())


@pytest.mark.parametrize(
    ("seeds", "message"), [(range(10**30), "runs, and the limit"), (range(2**63 - 1, 2**63 + 1), "seed")]
)
def test_bad_seeds_are_refused(seeds, message):
    with pytest.raises(InputError, match=message):
        list(Grid("canal", [], QUIET, seeds).jobs())


def test_keys_are_crossed_with_seeds():
    jobs = list(Grid("canal", ["controller=pid,mrac", "environment.wind.speed=0,5"], QUIET, range(3, 5)).jobs())
    made = [
        (j.mission.vehicles["heron"].controller.plugin, j.mission.environment.wind.speed, j.mission.seed) for j in jobs
    ]
    assert made == [(name, wind, seed) for name in ("pid", "mrac") for wind in (0, 5) for seed in (3, 4)]
    assert len({job.id for job in jobs}) == 8
