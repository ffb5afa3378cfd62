import io

from rich.console import Console

from chanemu.analysis.tracks import track_table
from support.helpers import custom, make_scene


def test_the_table_gives_each_tracks_duration_heights_and_top_speed(tmp_path):
    (tmp_path / "[b]a.csv").write_text("time (ms),x,y,z\n0,0,0,10\n500,3,0,14\n2500,5,0,14\n")
    circle = {"circle": {"center": [0, 0, 80], "radius": 50}, "speed": 10}
    scene = make_scene(bs={"trajectory": circle}, ue={"trajectory": {"file": tmp_path / "[b]a.csv"}}, link=custom())
    Console(file=(text := io.StringIO()), width=100).print(track_table(scene))
    assert [" ".join(line.split()) for line in text.getvalue().splitlines()[2:]] == [
        "bs circle 0 31.416 80.0 10.00",
        "ue [b]a.csv 0 2.5 10.0 to 14.0 10.00",
    ]


def test_a_scene_without_trajectories_has_no_table():
    assert track_table(make_scene(link=custom())) is None
