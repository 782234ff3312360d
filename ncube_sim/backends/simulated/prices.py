"""What one message costs on one link."""

from ncube_sim.machine.parameters import Machine
from ncube_sim.trace.events import PICOSECONDS
from ncube_sim.trace.links import link_constants

# Picoseconds for a message on one link, and within them the CPU work of the sender, the receiver
# and a forwarding node. A plain tuple unpacks faster than a named one.
Price = tuple[int, int, int, int]


class Prices(dict[int, Price]):
    """The price of each message size on one kind of link, worked out on first use."""

    def __init__(
        self, machine: Machine, to_host: bool, local: bool = False, factor: float = 1
    ) -> None:
        self.machine, self.to_host, self.local, self.factor = machine, to_host, local, factor
        self.flight_ps = 0 if local else round(factor * machine.t_flight * PICOSECONDS)
        self.copy_ps = factor * machine.t_copy * PICOSECONDS  # for each byte

    def __missing__(self, nbytes: int) -> Price:
        m = self.machine
        alpha, t_c = link_constants(vars(m), self.to_host, nbytes, self.local)
        alpha, t_c = alpha * self.factor, t_c * self.factor

        def part(of_alpha: float, of_bytes: float) -> int:
            startup = round(of_alpha * alpha * PICOSECONDS)
            return startup + round(of_bytes * t_c * PICOSECONDS * nbytes)

        link = part(1, 1)
        recv = part(m.recv_alpha_share, m.recv_byte_share)
        send = min(part(m.send_alpha_share, m.send_byte_share), link - recv)
        forward = part(m.forward_alpha_share, m.forward_byte_share)
        each_end = round((m.pickle_alpha + m.pickle_t_c * nbytes) * PICOSECONDS / 2)
        self[nbytes] = link + 2 * each_end, send + each_end, recv + each_end, forward
        return self[nbytes]
