"""When the operator's wishes expire, and the address that the console prints."""

import ipaddress
import socket

import psutil
import pytest

from emg_core.errors import EmgError
from emg_tools._console.web.addresses import reachable_at
from emg_tools._console.wishes import LIFE_S, Wishes


class Clock:
    now = 100.0

    def __call__(self):
        return self.now


def test_a_wish_counts_from_the_state_that_the_operator_saw():
    wishes = Wishes(clock := Clock())
    stamp = wishes.stamp()
    clock.now += LIFE_S - 0.1
    wish, of_a_script = wishes.new(stamp), wishes.new(None)
    wish.check()
    clock.now += 0.2
    of_a_script.check()
    with pytest.raises(EmgError, match="expired"):
        wish.check()
    clock.now += LIFE_S
    with pytest.raises(EmgError, match="expired"):
        of_a_script.check()


def test_a_stop_cancels_what_was_asked_before_it():
    wishes = Wishes(clock := Clock())
    before = wishes.stamp()
    clock.now += 0.1
    wishes.cancel_all()
    clock.now += 0.1
    wishes.new(wishes.stamp()).check()
    with pytest.raises(EmgError, match="a stop came after"):
        wishes.new(before).check()


@pytest.mark.parametrize("stamp", ["", "none", "{run}@", "{run}@nan", "{run}@inf", "{run}@101", "{earlier}"])
def test_a_stamp_that_this_console_did_not_give_has_expired(stamp):
    wishes = Wishes(Clock())
    with pytest.raises(EmgError, match="expired"):
        wishes.new(stamp.format(run=wishes.stamp().partition("@")[0], earlier=Wishes(Clock()).stamp())).check()


@pytest.mark.parametrize(("everywhere", "family"), [("0.0.0.0", socket.AF_INET), ("::", socket.AF_INET6)])
def test_listening_everywhere_gives_this_computers_addresses(everywhere, family):
    running = [entries for name, entries in psutil.net_if_addrs().items() if psutil.net_if_stats()[name].isup]
    own = {ipaddress.ip_address(each.address) for entries in running for each in entries if each.family == family}
    outward = {address for address in own if not (address.is_loopback or address.is_link_local)}
    given = {ipaddress.ip_address(host.strip("[]")) for host in reachable_at(everywhere)}
    assert given & outward if outward else given
    assert not any(address.is_unspecified for address in given)


def test_a_single_address_is_given_as_it_is():
    assert [reachable_at(host) for host in ("127.0.0.2", "::1", "robot")] == [["127.0.0.2"], ["[::1]"], ["robot"]]
