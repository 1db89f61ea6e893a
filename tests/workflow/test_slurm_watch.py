"""No state of Slurm keeps a run waiting in silence. The commands and the clock are mocks."""

import math

import pytest
from support.mock_slurm import NO_CONTROLLER, MockSlurm

from niche_pipeline.workflow import slurm as commands
from niche_pipeline.workflow.job_reports import saved_marker
from niche_pipeline.workflow.slurm_watch import Ending, JobWatch, SlurmJob

LIMIT_MINUTES = 30
STARTED = "  Snakemake version: 9\n"
KILLED = "slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2025-01-01T10:00:00 {}***\n"


class Scene:
    """One job, which has the id 7."""

    def __init__(self, folder):
        self.slurm, self.said, self.now = MockSlurm(folder / "bin"), [], 0.0
        self.marker, self.log = folder / "job-0", folder / "7.log"
        self.saved = saved_marker(folder, "7")
        self.job = SlurmJob("7", "simulate", ("",), LIMIT_MINUTES, [self.marker], self.log)
        self.watch = JobWatch(folder, math.inf, 60, "our-run", self.said.append, lambda: self.now)

    def poll(self, times=1, every=60):
        """Give the job's ending, if it comes within so many polls."""
        for _ in range(times):
            self.now += every
            if ending := self.watch.poll([self.job]).get(self.job):
                return ending
        return None


@pytest.fixture
def scene(tmp_path, monkeypatch):
    scene = Scene(tmp_path)
    monkeypatch.setenv("PATH", scene.slurm.env["PATH"])
    return scene


@pytest.mark.parametrize(
    "state", ["BOOT_FAIL", "CANCELLED", "DEADLINE", "NODE_FAIL", "OUT_OF_MEMORY", "TIMEOUT"]
)
def test_a_job_that_ended_badly_fails_with_its_state(scene, state):
    scene.slurm.lists(state)
    assert f"({state})" in scene.poll(2).failure


@pytest.mark.parametrize(
    "state",
    [
        *("COMPLETING", "CONFIGURING", "EXPEDITING", "LAUNCH_FAILED", "PENDING", "POWER_UP_NODE"),
        *("RECONFIG_FAIL", "REQUEUED", "REQUEUE_FED", "REQUEUE_HOLD", "RESIZING", "REVOKED"),
        *("RUNNING", "SIGNALING", "STAGE_OUT", "STOPPED", "SUSPENDED", "UPDATE_DB"),
        *("UNKNOWN", "NOT_YET_INVENTED"),
    ],
)
def test_any_other_state_is_waited_for_aloud_until_the_job_is_gone(scene, state):
    scene.slurm.lists(state)
    assert scene.poll(4, every=3600) is None
    assert len(scene.said) >= 3
    assert f"Slurm job 7 has been {state} for 3 h" in scene.said[-1]
    assert scene.slurm.calls("scancel") == []
    scene.slurm.does("squeue", "")
    assert "left the queue without finishing" in scene.poll(2).failure


def test_an_ordinary_job_passes_without_a_word(scene):
    for state, reason, minutes in [
        ("PENDING", "Priority", 4),
        ("PENDING", "Resources", 4),
        ("CONFIGURING", "None", 1),
        ("NODE_FAIL", "NodeDown", 1),  # Slurm then requeues it.
        ("RUNNING", "None", LIMIT_MINUTES),
        ("COMPLETING", "None", 1),
    ]:
        scene.slurm.lists(state, reason)
        assert scene.poll(minutes) is None
    scene.slurm.lists("COMPLETED")
    assert scene.poll() == Ending()
    assert scene.said == []


@pytest.mark.parametrize(
    ("reason", "partitions", "advice"),
    [
        ("JobHeldUser", "debug", "`scontrol release 7`"),
        ("JobHeldAdmin", "debug", "`scontrol release 7`"),
        ("QOSMaxJobsPerUserLimit", "debug", "`scontrol show job 7`"),
        ("AssocGrpCPUMinutesLimit", "debug", "`scontrol show job 7`"),
        ("ReqNodeNotAvail, UnavailableNodes:n[1-2]", "debug", "`scontrol show job 7`"),
        ("NotYetInvented {x}", "debug", "`scontrol show job 7`"),
        ("PartitionTimeLimit", "short,long", "Another of its partitions"),
    ],
)
def test_a_job_that_may_yet_start_is_told_of_once_and_never_cancelled(
    scene, reason, partitions, advice
):
    scene.slurm.lists("PENDING", reason, partitions)
    assert scene.poll(3) is None
    assert scene.poll(2, every=600) is None
    (notice,) = scene.said
    assert f"PENDING ({reason})" in notice
    assert advice in notice
    assert scene.slurm.calls("scancel") == []


@pytest.mark.parametrize(
    ("state", "reason", "remedy"),
    [
        ("PENDING", "PartitionTimeLimit", "max_job_minutes"),
        ("PENDING", "QOSMaxWallDurationPerJobLimit", "max_job_minutes"),
        ("PENDING", "QOSMaxCpuPerJobLimit", "resources"),
        ("PENDING", "AssocMaxMemPerNode", "resources"),
        ("PENDING", "DependencyNeverSatisfied", "resources"),
        ("PENDING", "launch failed requeued held", "administrators"),
        ("PENDING", "JobHoldMaxRequeue", "administrators"),
        ("SPECIAL_EXIT", "JobHeldUser", "administrators"),
        ("RESV_DEL_HOLD", "None", "administrators"),
    ],
)
def test_a_job_that_cannot_start_is_told_of_at_once_and_later_cancelled(
    scene, state, reason, remedy
):
    scene.slurm.lists(state, reason)
    assert scene.poll() is None
    assert "cancelled" in scene.said[0]
    assert scene.slurm.calls("scancel") == []
    failure = scene.poll(every=600).failure
    assert state in failure
    assert remedy in failure
    assert scene.slurm.calls("scancel")[0].endswith("--name=our-run 7")


def test_a_job_that_is_requeued_again_and_again_is_told_of(scene):
    for state in ["RUNNING", "PENDING"] * 6:
        scene.slurm.lists(state, "BeginTime")
        scene.poll()
    assert "PENDING (BeginTime)" in scene.said[0]


@pytest.mark.parametrize(
    ("accounted", "polls", "failure"),
    [
        ("COMPLETED", 1, None),
        ("CANCELLED by 1000", 1, "was cancelled"),
        ("OUT_OF_MEMORY", 1, "ran out of memory"),
        ("RUNNING", 2, "left the queue"),  # The database has missed the job's end.
    ],
)
def test_a_purged_job_is_looked_up_in_the_accounts(scene, accounted, polls, failure):
    scene.slurm.does("sacct", f"echo '7|{accounted}'")
    ending = scene.poll(polls)
    assert failure in ending.failure if failure else ending == Ending()


def test_a_job_that_is_purged_before_its_end_is_confirmed_keeps_its_cause(scene):
    scene.slurm.lists("NODE_FAIL")
    assert scene.poll() is None
    scene.slurm.does("squeue", "")
    assert "lost a node" in scene.poll().failure


def test_without_accounts_a_purged_jobs_marker_is_given_time_to_show(scene):
    (scene.slurm.folder / "sacct").write_text("#!/no/such/program")
    assert scene.poll(5, every=10) is None
    scene.marker.touch()
    assert scene.poll(every=10) == Ending()


@pytest.mark.parametrize(
    ("log", "failure"),
    [
        (KILLED.format("DUE TO TIME LIMIT "), "reached its time limit"),
        (KILLED.format("DUE TO NODE FAILURE, SEE SLURMCTLD LOG "), "lost a node"),
        (KILLED.format(""), "was cancelled"),
        ("slurmstepd: error: Detected 1 oom_kill event in StepId=7.0.", "ran out of memory"),
        (KILLED.format("DUE TO PREEMPTION ") + STARTED + "Error in rule simulate:", "7 failed"),
    ],
)
def test_without_accounts_the_last_try_in_its_log_tells_how_a_purged_job_ended(scene, log, failure):
    scene.log.write_text(STARTED + log)
    assert failure in scene.poll(2).failure


@pytest.mark.parametrize(("cause", "has_saved"), [("PREEMPTION", False), ("TIME LIMIT", True)])
def test_a_purged_job_that_would_have_been_requeued_is_submitted_again(scene, cause, has_saved):
    scene.watch.longest_minutes = LIMIT_MINUTES
    scene.log.write_text(KILLED.format(f"DUE TO {cause} "))
    if has_saved:
        scene.saved.touch()
    assert scene.poll(2) == Ending(resubmit=True)


def test_a_job_at_the_longest_limit_is_requeued_only_while_it_saves_work(scene):
    scene.watch.longest_minutes = LIMIT_MINUTES
    scene.saved.touch()
    scene.slurm.lists("TIMEOUT")
    scene.slurm.does("scontrol", NO_CONTROLLER)
    assert scene.poll() is None
    scene.slurm.does("scontrol", "")
    assert scene.poll() is None
    assert scene.slurm.calls("scontrol") == ["requeue 7"] * 2
    assert "time limit" in scene.poll().failure


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (NO_CONTROLLER, "Unable to contact slurm controller"),
        ("echo 'error: Socket timed out on send/recv operation' >&2", "Socket timed out"),
        ("exec sleep 100", "squeue gave no answer"),
    ],
)
def test_an_outage_fails_no_job_and_is_told_of_if_it_lasts(scene, monkeypatch, fault, cause):
    if "sleep" in fault:
        monkeypatch.setattr(commands, "_SECONDS_FOR_AN_ANSWER", 0.05)
    scene.slurm.does("squeue", fault)
    assert scene.poll(2, every=30) is None
    assert scene.said == []
    assert scene.poll(2, every=3600) is None
    assert [cause in line for line in scene.said] == [True, True]
    scene.marker.touch()
    assert scene.poll() == Ending()


def test_cancelling_warns_only_if_a_job_may_be_left(scene):
    scene.slurm.does("scancel", "echo 'error on job id 7: Invalid job id specified' >&2; exit 1")
    scene.watch.cancel([scene.job])
    assert scene.said == []
    scene.slurm.does("scancel", NO_CONTROLLER)
    scene.watch.cancel([scene.job])
    assert "`scancel 7`" in scene.said[0]


def test_a_job_that_has_done_its_work_need_not_finish_completing(scene):
    scene.slurm.lists("COMPLETING")
    scene.marker.touch()
    assert scene.poll(2) == Ending()


def test_a_job_is_found_in_a_hidden_partition_of_any_of_its_clusters(scene, monkeypatch):
    monkeypatch.setenv("SQUEUE_PARTITION", "another")
    scene.job.clusters = ("near", "far")
    listing = "printf 'CLUSTER: far\\n7|PREEMPTED|hidden|None\\n7|REVOKED|hidden|None\\n'"
    scene.slurm.does(
        "squeue", f'case "$SQUEUE_PARTITION$*" in --clusters=far*" --all "*) {listing};; esac'
    )
    assert scene.poll(2) is None
    assert scene.slurm.calls("scontrol") == ["--clusters=far requeue 7"]


@pytest.mark.parametrize(
    ("resources", "clusters"),
    [
        ({}, ("by_variable",)),
        ({"clusters": "a,b"}, ("a", "b")),
        ({"slurm_cluster": "a"}, ("a",)),
        ({"cluster": "a", "slurm_extra": "'--mail-type=END -M b'"}, ("b",)),
    ],
)
def test_a_jobs_clusters_are_those_that_sbatch_is_given(monkeypatch, resources, clusters):
    monkeypatch.setenv("SBATCH_CLUSTERS", "by_variable")
    assert commands.clusters_of(resources.get) == clusters
