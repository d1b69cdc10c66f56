import pytest

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import msg
from oprisk_lib.pipeline.stages import STAGES
from oprisk_lib.scheduling.deployment import STAGE_NAMES, open_workspace, read_deployment
from oprisk_lib.workspace.folder import Workspace
from tests.bank import Bank


@pytest.fixture
def deployed(tmp_path, monkeypatch):
    def deploy(settings):
        (tmp_path / "oprisk.toml").write_text(Bank(settings).settings)
        monkeypatch.setenv("OPRISK_WORKSPACE", str(tmp_path))
        return read_deployment()

    return deploy


def test_the_dag_knows_every_stage():
    assert tuple(STAGES) == STAGE_NAMES


def test_a_slip_elsewhere_in_the_settings_keeps_the_schedule(deployed):
    deployment = deployed("curency = 1\nfinancial_year_end = 10\n[schedule]\nat = 07:15:00")
    assert (deployment.crons, deployment.problem) == (["15 7 10 2,5,8,11 *"], None)


def test_the_schedule_can_be_turned_off(deployed):
    deployment = deployed("[schedule]\nautomatic = false")
    assert (deployment.crons, deployment.problem) == ([], None)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("days_after_quarter_end = 0", "greater than or equal to 1"),
        ("days_after_quarter_end = 90", "less than or equal to 89"),
        ("days_after_quater_end = 5", "Did you mean days_after_quarter_end?"),
        ('timezone = "Asia/Taipie"', "Did you mean Asia/Taipei?"),
        ('timezone = "+8"', "such as Asia/Taipei"),
        ('timezone = ""', "no time zone"),
        ("at = 6", "give a time of day"),
        ('at = "06:00+08:00"', "hours and minutes only"),
        ('at = "06:00:30"', "hours and minutes only"),
        ("poll_minutes = 0", "greater than 0"),
        ("wait_hours = nan", "wait_hours"),
        ('on_failure = [{ notifier = "smtp" }]', "on_failure.notifier"),
        ("retries = ", "not valid TOML"),
    ],
)
def test_a_wrong_schedule_is_explained_and_never_guessed(deployed, line, said):
    deployment = deployed(f"[schedule]\n{line}")
    assert deployment.crons == []
    assert said in deployment.problem


def test_a_notifiers_secret_is_refused_and_not_repeated(deployed):
    problem = deployed('[[schedule.on_failure]]\nnotifier = "a.B"\noptions = { token = "xoxb-123" }').problem
    assert "options.token holds a secret" in problem
    assert "xoxb" not in problem


def test_a_run_can_read_back_the_schedule_that_it_records(deployed, tmp_path):
    deployed(
        '[schedule]\nat = "07:15"\npoll_minutes = 0.5\non_failure = [{ notifier = "a.B", options = { to = "c" } }]'
    )
    settings = Workspace.open(tmp_path).settings
    assert type(settings).model_validate(settings.recorded()).schedule == settings.schedule


def test_the_current_folder_is_never_taken_for_the_workspace(deployed, tmp_path, monkeypatch):
    deployed("")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OPRISK_WORKSPACE")
    assert "OPRISK_WORKSPACE is not set" in read_deployment().problem
    with pytest.raises(UsageError, match="OPRISK_WORKSPACE is not set"):
        open_workspace()
    monkeypatch.setenv("OPRISK_WORKSPACE", str(tmp_path / "unmounted"))
    with pytest.raises(UsageError, match=r"has no oprisk\.toml"):
        open_workspace()


@pytest.mark.parametrize(
    ("settings", "hint"),
    [
        ("", "Needed to restate. 重編時須說明理由。"),
        ('[reports]\nlanguage = "zh-TW"', "Needed to restate. 重編時須說明理由。"),
        ('[reports]\nlanguage = "klingon"', "Needed to restate."),
        ("reports = 3", "Needed to restate. 重編時須說明理由。"),
    ],
)
def test_a_hint_is_bilingual_and_a_wrong_language_keeps_the_schedule(deployed, settings, hint):
    deployment = deployed(settings)
    assert (deployment.hint(msg("Needed to restate.")), deployment.problem) == (hint, None)
