import subprocess
import sys

import pytest
import yaml

import chanemu
from support.companion import compiled, copied_example, private_environment, run_program
from support.helpers import ROOT, run_cli

EXAMPLES = sorted(path.stem for path in (ROOT / "examples").glob("*.grc"))
ANY_PORT = "tcp://127.0.0.1:*"


def compile_and_run(path, script=""):
    result = compiled(path)
    assert result.returncode == 0, result.stdout + result.stderr
    arguments = {"control": ANY_PORT} if "control=control" in path.with_suffix(".py").read_text() else {}
    result = run_program(path, script, **arguments)
    assert "streamed" in result.stdout, result.stderr
    return result.stdout


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_compiles_and_streams(name, tmp_path):
    compile_and_run(copied_example(name, tmp_path))


@pytest.mark.parametrize("path", sorted((ROOT / "examples/scenes").glob("*.toml")), ids=lambda path: path.name)
def test_every_example_scene_loads(path):
    assert chanemu.Emulator(chanemu.load_scene(path)).outputs


def test_variables_reach_the_running_block_through_its_callbacks(tmp_path):
    script = """
flowgraph.set_profile("CDL-D"); flowgraph.set_speed(7); flowgraph.set_spread_ns(500); flowgraph.set_snr(12)
state = channel.command({"op": "state"})
link, node = state["links"]["bs-ue"], state["nodes"]["ue"]
print(link["profile"], round(link["delay_spread"] * 1e9), node["velocity"], node["snr_db"])
"""
    assert "CDL-D 500 [7.0, 0.0, 0.0] 12.0" in compile_and_run(copied_example("cdl_spectrum", tmp_path), script)


def test_the_steering_example_steers_its_flowgraph(tmp_path):
    script = """
import subprocess
subprocess.run([sys.executable, "steer.py", channel.control], check=True)
print("pending", channel.command({"op": "state"})["pending"])
"""
    assert "pending 1" in compile_and_run(copied_example("scene_mimo", tmp_path), script)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("cdl_spectrum", {"delay_spread": "300"}, "the delay spread is in seconds"),
        ("cdl_spectrum", {"carrier_frequency": "3.5"}, "the carrier is in Hz"),
        ("cdl_spectrum", {"bs_antennas": "3", "dual_polarized": "True"}, "come in pairs"),
        ("cdl_spectrum", {"ue_antennas": "2"}, "Source - out1(1):\n\tPort is not connected"),
        ("scene_mimo", {"scene": "scenes/lte.toml"}, "could not be made"),
    ],
)
def test_a_wrong_dialog_does_not_compile(name, changes, message, tmp_path):
    result = compiled(copied_example(name, tmp_path, **changes))
    assert result.returncode != 0
    assert message in result.stdout + result.stderr


def test_a_typo_in_the_scene_is_shown_and_costs_no_connections(tmp_path):
    path = copied_example("scene_mimo", tmp_path)
    scene = tmp_path / "scenes/street.toml"
    scene.write_text(scene.read_text().replace("velocity", "velocty"))
    result = run_cli("grc", path, "--compile", tmp_path, env=private_environment(tmp_path))
    assert result.returncode != 0
    assert 'nodes.ue.velocty is not a known key; did you mean "velocity"?' in result.stdout + result.stderr
    assert "could not be made" not in result.stdout + result.stderr


def test_run_works_in_the_companions_window(tmp_path):
    path = copied_example("message_commands", tmp_path)
    # The flowgraph prints its replies to GRC, which repeats them on its own standard output.
    script = f"""
        "$0" -u -m chanemu grc {path} > grc.log 2>&1 &
        grc=$!
        window=$(timeout 90 xdotool search --sync --onlyvisible --name message_commands.grc)
        for attempt in $(seq 120); do
            grep -q pending grc.log && break
            grep -q Executing grc.log || xdotool mousemove --window $window 300 500 windowfocus $window key F6
            sleep 0.5
        done
        kill $(cat /proc/$grc/task/*/children) $grc
    """
    environment = private_environment(tmp_path) | {"PYTHONUNBUFFERED": "1", "NO_AT_BRIDGE": "1"}
    command = ["xvfb-run", "--auto-servernum", "bash", "-c", script, sys.executable]
    subprocess.run(command, cwd=tmp_path, env=environment, timeout=200)
    log = (tmp_path / "grc.log").read_text()
    assert f"Executing: {sys.executable}" in log
    assert "(profile . CDL-A)" in log


@pytest.mark.parametrize("example", ["message_commands", "storm_drive"])
def test_a_dialogs_accuracy_threads_and_blocker_reach_the_scene(example, tmp_path):
    path = copied_example(example, tmp_path, accuracy="-80", threads="2", blockage="'B'", blocker="human")
    script = "scene = channel.emulator.scene; print(scene.accuracy, scene.threads, scene.blockers['blocker'].kind)"
    assert "-80 2 human\n" in compile_and_run(path, script)


@pytest.mark.parametrize("path", sorted((ROOT / "grc").glob("*.yml")), ids=lambda path: path.name)
def test_every_value_that_a_variable_can_change_has_a_callback(path):
    block = yaml.safe_load(path.read_text())
    names = [each["id"] for each in block.get("parameters", []) if each["dtype"] not in ("enum", "gui_hint")]
    callbacks = "".join(block["templates"].get("callbacks", []))
    assert [name for name in names if f"${{{name}}}" not in callbacks] == []
