import json
import shutil
from pathlib import Path

import pytest
from large.support import ARRAY, array, at_call, ctrl_c, digits, python, run_many, wait_until

import stripesim
from stripesim import ScenarioError, ScenarioWarning
from stripesim.runs import checkpoint, job, plan
from stripesim.runs.run import Run

pytestmark = pytest.mark.filterwarnings("error::stripesim.ScenarioWarning")

FORMAT_1 = Path(__file__).with_name("format-1.json")
SERIES = [array(layout__disks=disks) for disks in (4, 5, 6)]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "progress.json"


@pytest.fixture
def added(monkeypatch):
    """The numbers of the chunks that were added to a sum."""
    numbers, add = [], job.Job.add
    monkeypatch.setattr(job.Job, "add", lambda self, tally: (numbers.append(self.chunks), add(self, tally)))
    return numbers


def run(**settings):
    return stripesim.run(ARRAY, **{"seed": 5, "precision": 0.01, "metric": "probability", "workers": 1, **settings})


def records(file):
    return json.loads(file.read_text())["records"] if file.exists() else []


def test_after_each_kill_the_same_command_resumes_to_the_unbroken_digits(file, tmp_path):
    (tmp_path / "array.json").write_text(json.dumps(ARRAY))
    # Saving all the time makes it likely that a kill lands within a save.
    script = (
        "from stripesim.runs import checkpoint; checkpoint.Checkpoint.is_due = True\n"
        "from stripesim.cli import main; raise SystemExit(main())"
    )
    flags = "--precision", 0.005, "--max-time", "10 min", "--workers", 1, "--json", "--checkpoint", file
    command, chunks = ("run", tmp_path / "array.json", *flags), 0
    for _ in range(2):
        with python("-c", script, *command) as process:
            wait_until(lambda least=chunks + 2: sum(record["chunks"] for record in records(file)) > least)
            process.kill()
            assert process.stdout.read() == ""
        chunks = sum(record["chunks"] for record in records(file))
    with python("-m", "stripesim", *command) as process:
        resumed = json.loads(process.stdout.read())
    assert digits(resumed) == digits(run(seed=resumed["seed"], precision=0.005, metric="both", max_time=600))


def test_ctrl_c_saves_and_only_the_first_chunk_is_repeated(file, added):
    direct, total = run(), len(added)
    added.clear()
    stopped = run(checkpoint=file, progress=lambda stage, fraction: len(added) == 3 and ctrl_c())
    assert stopped.stopped == "interrupted"
    added.clear()
    assert run(checkpoint=file, seed=None) == direct
    assert added == [0, *range(3, total)]


def test_a_finished_run_is_not_simulated_again(file, added):
    first = run(checkpoint=file, metric="both")
    added.clear()
    assert run(checkpoint=file, metric="both") == first
    assert added == []
    assert [path.name for path in file.parent.iterdir()] == [file.name]


@pytest.mark.parametrize("tighter", [{"precision": 0.007}, {"confidence": 0.99}, {"metric": "both"}], ids=str)
def test_asking_for_more_continues_to_the_direct_digits(file, added, tighter):
    run(checkpoint=file)
    saved = len(added)
    continued, work = run(checkpoint=file, **tighter), len(added) - saved
    added.clear()
    assert continued == run(**tighter)
    assert work <= len(added) - saved + 1


def test_asking_for_less_gives_all_there_is_and_says_so(file):
    tight, loose = run(checkpoint=file), run(checkpoint=file, precision=0.2)
    assert (loose.loss_probability, loose.precision) == (tight.loss_probability, 0.2)
    assert loose.remarks[-1].kind == "from a tighter goal"
    assert run(checkpoint=file) == tight


def test_ctrl_c_before_a_resumed_run_has_begun_gives_the_saved_estimate(file):
    saved = run(checkpoint=file).loss_probability
    stopped = run(checkpoint=file, precision=0.001, progress=at_call(1, ctrl_c, "compiling")).loss_probability
    assert (stopped.estimate, stopped.converged) == (saved.estimate, False)


def test_a_sweep_resumes_where_it_was(file, added):
    settings = {"seed": 2, "precision": 0.03, "checkpoint": file}
    assert len(run_many(SERIES, **settings, progress=lambda stage, fraction: fraction > 0.7 and ctrl_c())) == 3
    added.clear()
    resumed = run_many(SERIES, **settings)
    assert added.count(0) <= 2  # the last point's two metrics
    assert resumed == run_many(SERIES, seed=2, precision=0.03)


def test_points_that_fell_short_get_more_time_only_once_the_sweep_has_ended(file, monkeypatch):
    # A clock that ticks once for each chunk.
    class Clock:
        now = 0

    add = job.Job.add
    monkeypatch.setattr(Run, "now", lambda run: Clock.now)
    monkeypatch.setattr(job.Job, "add", lambda self, tally: (add(self, tally), setattr(Clock, "now", Clock.now + 1)))
    settings = {"seed": 2, "precision": 1e-6, "metric": "probability", "max_time": 3, "checkpoint": file}
    run_many(SERIES, **settings, progress=lambda stage, fraction: Clock.now == 5 and ctrl_c())
    assert [record["chunks"] for record in records(file)] == [3, 2]
    assert {result.stopped for result in run_many(SERIES, **settings)} == {"max_time"}
    assert [record["chunks"] for record in records(file)] == [3, 4, 3]
    run_many(SERIES, **settings)
    assert [record["chunks"] for record in records(file)] == [5, 6, 5]


def test_a_long_sweep_keeps_every_answer_but_few_sums(file, monkeypatch):
    monkeypatch.setattr(checkpoint, "MOST_CONVERGED_SUMS", 2)
    first = run_many(SERIES, seed=2, precision=0.05, checkpoint=file)
    assert (len(records(file)), sum(record["sums"] is not None for record in records(file))) == (6, 2)
    assert run_many(SERIES, seed=2, precision=0.05, checkpoint=file) == first
    assert run_many(SERIES, seed=2, precision=0.03, checkpoint=file) == run_many(SERIES, seed=2, precision=0.03)


def test_another_spelling_or_name_is_the_same_scenario(file):
    first = run(checkpoint=file)
    respelt = array(name="renamed", layout__code="RAID-5", rebuild__time="6000 min")
    assert stripesim.run(respelt, metric="probability", checkpoint=file).loss_probability == first.loss_probability


@pytest.mark.parametrize(
    ("scenarios", "settings", "message"),
    [
        ([array(rebuild__time="101 h")], {}, "another scenario"),
        ([ARRAY, ARRAY], {}, "another scenario"),
        ([ARRAY], {"seed": 6}, "seed 5, not 6"),
        ([ARRAY], {"engine": "simpy"}, "engine numba, not simpy"),
        ([ARRAY], {"method": "plain"}, "method auto, not plain"),
    ],
)
def test_the_checkpoint_of_another_run_is_refused_and_left(file, scenarios, settings, message):
    before = shutil.copy(FORMAT_1, file).read_bytes()
    with pytest.raises(ScenarioError, match=message):
        run_many(scenarios, checkpoint=file, **settings)
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: b"", "damaged"),
        (lambda text: b"\x80\x04\x95", "damaged"),
        (lambda text: text.replace(b'"chunks":', b'"chunks":1', 1), "checksum"),
        (lambda text: text.replace(b'"seed":5', b'"seed":6', 1), "checksum"),
        (lambda text: text.replace(b'"records"', b'"recorda"', 1), "checksum"),
        (lambda text: text.replace(b'"format":1', b'"format":2', 1), "format 2.*Upgrade"),
        (lambda text: b'{"format": 1, "kind": "run"}', "not a checkpoint"),
        (lambda text: b"[1]", "not a checkpoint"),
    ],
)
def test_a_damaged_file_is_refused_and_left(file, damage, message):
    file.write_bytes(before := damage(FORMAT_1.read_bytes()))
    with pytest.raises(ScenarioError, match=message):
        run(checkpoint=file)
    assert file.read_bytes() == before


def test_an_unwritable_path_is_found_first(tmp_path):
    with pytest.raises(ScenarioError, match="no folder"):
        run(checkpoint=tmp_path / "missing" / "progress.json", progress=lambda *now: pytest.fail("the run began"))


def test_a_save_that_fails_does_not_cost_the_run(tmp_path):
    (folder := tmp_path / "doomed").mkdir()
    with pytest.warns(ScenarioWarning, match="cannot write"):
        result = run(checkpoint=folder / "progress.json", progress=at_call(1, lambda: shutil.rmtree(folder)))
    assert result == run()


def test_a_second_run_on_the_file_is_refused(file):
    def intrude():
        with pytest.raises(ScenarioError, match="another run is using it"):
            run(checkpoint=file)

    assert run(checkpoint=file, progress=at_call(1, intrude)) == run(checkpoint=file)


def test_sums_of_another_plan_are_never_added_and_stay_usable(file, monkeypatch, added):
    run(checkpoint=file, precision=0.02)
    with monkeypatch.context() as other:
        other.setattr(plan, "_rng", lambda seed, *key, rng=plan._rng: rng(seed + 1, *key))
        with pytest.warns(ScenarioWarning, match="drew other missions"):
            assert run(checkpoint=file).loss_probability == run().loss_probability
    assert len(records(file)) == 2
    assert run(checkpoint=file, precision=0.007) == run(precision=0.007)


# format-1.json is never to be made again. It holds both metrics of ARRAY with seed 5, converged to 5%.


def test_a_finished_answer_of_format_1_is_given_as_it_is(file):
    probability, saved = records(shutil.copy(FORMAT_1, file))
    result = run(checkpoint=file, seed=None, metric="both", precision=0.05)
    assert result.to_dict()["mttdl_hours"] == saved["answer"]["metric"] | {"keeping": None}
    assert result.details.causes["disks"].low == probability["answer"]["details"]["causes"]["disks"]["low"]
    assert (result.seed, result.converged) == (5, True)
    assert saved["code"] == result.remarks[-1].values["code"]


def test_unfinished_work_of_format_1_is_begun_again_and_kept(file):
    _, saved = records(shutil.copy(FORMAT_1, file))
    with pytest.warns(ScenarioWarning, match="starts again"):
        result = run(checkpoint=file, metric="mttdl", precision=0.03)
    assert result.mttdl_hours == run(metric="mttdl", precision=0.03).mttdl_hours
    assert result.remarks[-1].values["ends"][0] == saved["answer"]["metric"]["estimate"]
    answer = saved["answer"] | {"interruptions": None, "loss_per_failure": None, "per_failure_doubts": []}
    answer["metric"] |= {"keeping": None}
    assert records(file)[1] == saved | {
        "answer": answer,
        "self_checked": False,
        "is_at_its_limit": False,
        "note_kinds": {},
    }
