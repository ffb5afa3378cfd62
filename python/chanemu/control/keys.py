"""ZMQ CURVE keys. A folder holds a server's and a client's pair; a server admits every *.key in its folder."""

import os
from pathlib import Path

import zmq
from zmq.auth import create_certificates, load_certificate

from chanemu.errors import ControlError
from chanemu.files import writing

KeyFolder = str | os.PathLike[str]


def make_keys(folder: Path) -> None:
    names = [folder / f"{side}.{end}" for side in ("server", "client") for end in ("key", "key_secret")]
    if taken := [name for name in names if name.exists()]:
        raise ControlError(f"{taken[0]} exists, and keys are never replaced; choose another folder")
    mask = os.umask(0o077)
    try:
        with writing(folder, ControlError):
            folder.mkdir(parents=True, exist_ok=True)
            for side in ("server", "client"):
                create_certificates(folder, side)
    finally:
        os.umask(mask)


def _loaded(path: Path) -> tuple[bytes, bytes]:
    """The public key, and the secret one if the file is a secret's."""
    try:
        public, secret = load_certificate(path)
    except OSError:
        raise ControlError(f"{path} cannot be read; `chanemu keys FOLDER` makes the keys") from None
    except (ValueError, IndexError):
        public, secret = b"", None
    if len(public) != 40 or (path.suffix == ".key_secret" and len(secret or b"") != 40):
        raise ControlError(f"{path} is not a CURVE key file")
    return public, secret or b""


def admitted_clients(folder: KeyFolder) -> set[bytes]:
    admitted = {_loaded(path)[0] for path in Path(folder).glob("*.key") if path.name != "server.key"}
    if not admitted:
        raise ControlError(f"{folder} holds no client's .key file; `chanemu keys FOLDER` makes the keys")
    return admitted


def secure_server(socket: "zmq.Socket[bytes]", folder: KeyFolder) -> None:
    socket.curve_publickey, socket.curve_secretkey = _loaded(Path(folder) / "server.key_secret")
    socket.curve_server = True


def secure_client(socket: "zmq.Socket[bytes]", folder: KeyFolder) -> None:
    socket.curve_publickey, socket.curve_secretkey = _loaded(Path(folder) / "client.key_secret")
    socket.curve_serverkey = _loaded(Path(folder) / "server.key")[0]
