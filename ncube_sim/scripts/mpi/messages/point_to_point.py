"""Sends and receives, of objects and of buffers, in every mode."""

import warnings
from functools import partial
from typing import Any

from ncube_sim.node.messaging.endpoint import Posted
from ncube_sim.node.mistakes import OVERLAP
from ncube_sim.scripts.mpi.constants import ANY_SOURCE, ANY_TAG, PROC_NULL
from ncube_sim.scripts.mpi.context import Communicator
from ncube_sim.scripts.mpi.data.buffers import overlap
from ncube_sim.scripts.mpi.handles import Handle, frozen
from ncube_sim.scripts.mpi.messages import transfers
from ncube_sim.scripts.mpi.messages.progress import Finish, Transfer
from ncube_sim.scripts.mpi.messages.requests import Prequest, Request, persistent, started
from ncube_sim.scripts.mpi.messages.status import Status
from ncube_sim.scripts.mpi.messages.transfers import IntoBuffer, dumps, into_object, of_buffer
from ncube_sim.scripts.mpi.settings import rc
from ncube_sim.scripts.rank import call, current

MaybeStatus = Status | None


def _sends(mode: str) -> tuple[Any, ...]:
    """The blocking, non-blocking and persistent sends of one mode, for buffers and for objects."""

    @call
    def Send(self: Communicator, buf: Any, dest: int, tag: int = 0) -> None:
        transfers.send(of_buffer(self, buf, dest, tag, mode), mode)

    @call
    def Isend(self: Communicator, buf: Any, dest: int, tag: int = 0) -> Request:
        return started(of_buffer(self, buf, dest, tag, mode).start())

    def Send_init(self: Communicator, buf: Any, dest: int, tag: int = 0) -> Prequest:
        comm, kept = frozen(self), frozen(buf)
        return persistent(lambda: of_buffer(comm, kept, dest, tag, mode).start())

    @call
    def send_object(self: Communicator, obj: Any, dest: int, tag: int = 0) -> None:
        transfers.send(transfers.of_pickle(self, dumps(obj), dest, tag, mode), mode)

    @call
    def isend(self: Communicator, obj: Any, dest: int, tag: int = 0) -> Request:
        return started(transfers.of_pickle(self, dumps(obj), dest, tag, mode).start())

    return Send, Isend, Send_init, send_object, isend


class PointToPoint(Communicator):
    """The sends, receives and probes of `Comm`. A ready send takes the time of a standard one."""

    Send, Isend, Send_init, send, isend = _sends(transfers.STANDARD)
    Ssend, Issend, Ssend_init, ssend, issend = _sends(transfers.SYNCHRONOUS)
    Bsend, Ibsend, Bsend_init, bsend, ibsend = _sends(transfers.BUFFERED)
    Rsend, Irsend, Rsend_init = _sends(transfers.READY)[:3]

    @call
    def Recv(
        self, buf: Any, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: MaybeStatus = None
    ) -> None:
        channel = self._context.channel
        IntoBuffer(channel, buf, source)(transfers.receive(channel, source, tag), status)

    @call
    def recv(
        self,
        buf: Any = None,
        source: int = ANY_SOURCE,
        tag: int = ANY_TAG,
        status: MaybeStatus = None,
    ) -> Any:
        channel = self._context.channel
        if buf is not None:
            warnings.warn("the 'buf' argument is deprecated", UserWarning, stacklevel=3)
        return into_object(channel, None, transfers.receive(channel, source, tag), status)

    @call
    def Irecv(self, buf: Any, source: int = ANY_SOURCE, tag: int = ANY_TAG) -> Request:
        return started(self._post_buffer(buf, source, tag))

    def Recv_init(self, buf: Any, source: int = ANY_SOURCE, tag: int = ANY_TAG) -> Prequest:
        return persistent(partial(frozen(self)._post_buffer, frozen(buf), source, tag))

    @call
    def irecv(self, buf: Any = None, source: int = ANY_SOURCE, tag: int = ANY_TAG) -> Request:
        room = rc.irecv_bufsz if buf is None else buf
        room = room if isinstance(room, int) else memoryview(room).nbytes
        channel = self._context.channel
        finish = partial(into_object, channel, room)
        return started(transfers.post(channel, source, tag, finish, room))

    def _post_buffer(self, buf: Any, source: int, tag: int) -> Transfer:
        channel = self._context.channel
        into = IntoBuffer(channel, buf, source)
        return transfers.post(channel, source, tag, into, into.buffer.nbytes)

    @call
    def Sendrecv(
        self,
        sendbuf: Any,
        dest: int,
        sendtag: int = 0,
        recvbuf: Any = None,
        source: int = ANY_SOURCE,
        recvtag: int = ANY_TAG,
        status: MaybeStatus = None,
    ) -> None:
        channel = self._context.channel
        into = IntoBuffer(channel, recvbuf, source)  # so that a bad buffer sends nothing
        sending = of_buffer(self, sendbuf, dest, sendtag, transfers.STANDARD)
        if overlap(sending.sent, (into.buffer,)):
            current().reporter.report(
                OVERLAP, "passes Sendrecv a send and a receive buffer that overlap"
            )
        into(transfers.receive(channel, source, recvtag, sending), status)

    @call
    def Sendrecv_replace(
        self,
        buf: Any,
        dest: int,
        sendtag: int = 0,
        source: int = ANY_SOURCE,
        recvtag: int = ANY_TAG,
        status: MaybeStatus = None,
    ) -> None:
        channel = self._context.channel
        into = IntoBuffer(channel, buf, source)
        sending = of_buffer(self, buf, dest, sendtag, transfers.STANDARD)
        into(transfers.receive(channel, source, recvtag, sending), status)

    @call
    def Isendrecv(
        self,
        sendbuf: Any,
        dest: int,
        sendtag: int = 0,
        recvbuf: Any = None,
        source: int = ANY_SOURCE,
        recvtag: int = ANY_TAG,
    ) -> Request:
        of_buffer(self, sendbuf, dest, sendtag, None).start()
        return self.Irecv(recvbuf, source, recvtag)

    def Isendrecv_replace(
        self,
        buf: Any,
        dest: int,
        sendtag: int = 0,
        source: int = ANY_SOURCE,
        recvtag: int = ANY_TAG,
    ) -> Request:
        return self.Isendrecv(buf, dest, sendtag, buf, source, recvtag)

    def sendrecv(
        self,
        sendobj: Any,
        dest: int,
        sendtag: int = 0,
        recvbuf: Any = None,
        source: int = ANY_SOURCE,
        recvtag: int = ANY_TAG,
        status: MaybeStatus = None,
    ) -> Any:
        message = self._sendrecv(dumps(sendobj), dest, sendtag, source, recvtag)
        return into_object(self._context.channel, None, message, status)

    @call
    def _sendrecv(self, data: bytes, dest: int, sendtag: int, source: int, recvtag: int) -> Any:
        sending = transfers.of_pickle(self, data, dest, sendtag, transfers.STANDARD)
        return transfers.receive(self._context.channel, source, recvtag, sending)

    @call
    def Probe(
        self, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: MaybeStatus = None
    ) -> bool:
        return transfers.probe(self._context.channel, source, tag, status, wait=True)

    @call
    def Iprobe(
        self, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: MaybeStatus = None
    ) -> bool:
        return transfers.probe(self._context.channel, source, tag, status, wait=False)

    @call
    def Mprobe(
        self, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: MaybeStatus = None
    ) -> Any:
        return self._claim(source, tag, status, wait=True)

    @call
    def Improbe(
        self, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: MaybeStatus = None
    ) -> Any:
        return self._claim(source, tag, status, wait=False)

    def _claim(self, source: int, tag: int, status: MaybeStatus, wait: bool) -> "Message | None":
        channel, found = self._context.channel, status or Status()
        if not transfers.probe(channel, source, tag, found, wait):
            return None
        if source == PROC_NULL:
            return Message(MESSAGE_NO_PROC)
        transfer = transfers.post(channel, found.source, found.tag, None)
        channel.core.open_request(transfer, channel.core.line())
        return Message._of((channel, transfer))

    probe, iprobe, mprobe, improbe = Probe, Iprobe, Mprobe, Improbe


class Message(Handle):
    """A message that a matching probe has claimed."""

    @classmethod
    def Probe(
        cls, comm: Any, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: MaybeStatus = None
    ) -> Any:
        return comm.Mprobe(source, tag, status)

    @classmethod
    def Iprobe(
        cls, comm: Any, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: MaybeStatus = None
    ) -> Any:
        return comm.Improbe(source, tag, status)

    probe, iprobe = Probe, Iprobe

    def Irecv(self, buf: Any) -> Request:
        return self._receive(
            IntoBuffer(self._target[0], buf, ANY_SOURCE if self._target[0] else PROC_NULL)
        )

    def irecv(self) -> Request:
        return self._receive(partial(into_object, self._target[0], None))

    def Recv(self, buf: Any, status: MaybeStatus = None) -> None:
        self.Irecv(buf).Wait(status)

    def recv(self, status: MaybeStatus = None) -> Any:
        return self.irecv().wait(status)

    def _receive(self, how: Finish) -> Request:
        transfer = self._target[1] or Transfer(Posted(None))
        transfer.finish = how
        transfer.received = [how.buffer] if isinstance(how, IntoBuffer) else ()
        self.Free()
        return started(transfer)


MESSAGE_NULL = Message._of(None, "MESSAGE_NULL")
MESSAGE_NO_PROC = Message._of((None, None), "MESSAGE_NO_PROC")
