"""The MME's API."""

from pydantic import SecretStr

from slicewise.emulator.live.cell import Subscriber
from slicewise.emulator.live.network import Network
from slicewise.emulator.servers.api import Api, Message, Request
from slicewise.emulator.servers.fields import IDLE, total_bytes_in_core

_ENB_ID = 0x1A2D0


class Mme(Api):
    kind = "MME"

    def __init__(self, network: Network, password: SecretStr | None) -> None:
        super().__init__(network, password)
        self.handlers |= {"config_get": self._config_get, "ue_get": self._ue_get}

    async def _config_get(self, _: Request) -> Message:
        return self.identity

    async def _ue_get(self, _: Request) -> Message:
        return {"ue_list": [_ue(each, self.network) for each in self.network.subscribers]}


def _ue(subscriber: Subscriber, network: Network) -> Message:
    direction = subscriber.cell.mac.direction
    # The IMS bearer comes first, as a trap for a client that takes the first address.
    ims_address = f"127.46.{subscriber.cell.id}.{subscriber.index + 2}"
    ims = {"erab_id": 6, "apn": "ims", "ip": ims_address, **total_bytes_in_core(IDLE, direction)}
    data = {"erab_id": 5, "apn": "internet", "ip": subscriber.address}
    counts = total_bytes_in_core(subscriber.usage, direction)
    if network.faults.dedicated_bearers:
        counts = total_bytes_in_core(IDLE, direction) | {"dedicated": [{"erab_id": 7, **counts}]}
    ue = {
        "imsi": subscriber.imsi,
        "rat_type": "NR" if network.access == "nr" else "LTE",
        "registered": True,
        "tac": 1,
        "bearers": [ims, data | counts],
    }
    if connection := subscriber.connection:
        station, core = ("ran", "amf") if network.access == "nr" else ("enb", "mme")
        known = connection.anchor if network.anchor_id else connection
        ue |= {
            f"{station}_id": _ENB_ID,
            f"{station}_ue_id": known.enb_ue_id,
            f"{core}_ue_id": connection.mme_ue_id,
        }
    return ue
