"""What a B2xx cannot stream. UHD finds that out only as the flowgraph starts (b200_impl.cpp, b200_io_impl.cpp)."""

from dataclasses import replace

from chanemu.errors import ChanemuError
from chanemu.usrp.settings import Chain, UsrpSettings, port_name

CHANNELS = {"B200": 1, "B200mini": 1, "B205mini": 1, "B206mini": 1, "B210": 2}
_TWO_CHANNEL_CLOCK = 30.72e6  # Hz, at most


def check_channels(model: str, settings: UsrpSettings, sample_rate: float) -> None:
    count = CHANNELS[model]
    has = "only channel 0" if count == 1 else "only channels 0 and 1"
    for side, ports, chains in (("rx", "inputs", settings.receivers), ("tx", "outputs", settings.transmitters)):
        if len(chains) > count:
            listed = ", ".join(port_name(chain.port) for chain in chains)
            raise ChanemuError(
                f"the scene has {len(chains)} {ports} ({listed}), but a {model} has {has}; "
                "use fewer antennas or directions, or a USRP with more channels"
            )
        if (highest := max(chain.channel for chain in chains)) >= count:
            raise ChanemuError(f"--{side}-channels names {highest}, but a {model} has {has}")
    if _uses_both_channels(settings) and sample_rate > _TWO_CHANNEL_CLOCK:
        raise ChanemuError(
            f"a {model} streams two channels at up to 30.72 MS/s, but the scene's sample_rate is "
            f"{sample_rate / 1e6:.9g} MS/s; lower it, or use one channel each way"
        )


def check_clock(model: str, settings: UsrpSettings, clock_rate: float) -> None:
    """UHD lowers a clock that it chose itself, but not one that it was given."""
    if (
        _uses_both_channels(settings)
        and "master_clock_rate" in settings.address
        and clock_rate >= _TWO_CHANNEL_CLOCK + 1
    ):
        raise ChanemuError(
            f"a {model} cannot stream two channels with a master_clock_rate of {clock_rate / 1e6:.9g} MHz; "
            "leave it out of --args, or give one of at most 30.72e6"
        )


def with_idle_channel(model: str, settings: UsrpSettings) -> UsrpSettings:
    """Adds the other channel to a side that has one, if the other side has two: three in all are refused."""
    receivers, transmitters = settings.receivers, settings.transmitters
    if len(receivers) < len(transmitters):
        return replace(settings, receivers=[*receivers, _idle_beside(receivers[0])])
    if len(transmitters) < len(receivers):
        idle = _idle_beside(transmitters[0])
        # A channel that transmits has its receiver switched to RX2, whatever was asked.
        if any(chain.channel == idle.channel and chain.antenna == "TX/RX" for chain in receivers):
            raise ChanemuError(
                f"a {model} that receives on two channels must transmit on both, so channel {idle.channel} cannot "
                "receive on TX/RX; cable it to RX2, and give --rx-antenna RX2"
            )
        return replace(settings, transmitters=[*transmitters, idle])
    return settings


def _idle_beside(chain: Chain) -> Chain:
    """The two share an oscillator, so it must have the same frequency. 0 dB is the least gain."""
    return replace(chain, channel=1 - chain.channel, gain_db=0.0, antenna=None, idle=True)


def _uses_both_channels(settings: UsrpSettings) -> bool:
    return max(len(settings.receivers), len(settings.transmitters)) > 1
