"""Sends and receives, of objects and of buffers, in every mode."""

import warnings
from functools import partial
from typing import Any

from ncube_sim.node.mistakes import OVERLAP
from ncube_sim.scripts.mpi.constants import ANY_SOURCE, ANY_TAG, PROC_NULL
from ncube_sim.scripts.mpi.context import Communicator
from ncube_sim.scripts.mpi.data.buffers import overlap
from ncube_sim.scripts.mpi.handles import Handle, frozen
from ncube_sim.scripts.mpi.messages.progress import Finish, Transfer
from ncube_sim.scripts.mpi.messages.requests import Prequest, Request, persistent, started
from ncube_sim.scripts.mpi.messages.status import Status
from ncube_sim.scripts.mpi.messages.transfers import (
    BUFFERED,
    STANDARD,
    SYNCHRONOUS,
    IntoBuffer,
    finish,
    finish_send,
    into_object,
    post,
    probe,
    receive,
    start_buffer,
    start_object,
)
from ncube_sim.scripts.mpi.settings import rc
from ncube_sim.scripts.rank import call, current

MaybeStatus = Status | None


def _sends(mode: str) -> tuple[Any, ...]:
    """The blocking, non-blocking and persistent sends of one mode, for buffers and for objects."""

    @call
    def Send(self: Communicator, buf: Any, dest: int, tag: int = 0) -> None:
        finish_send(start_buffer(self, buf, dest, tag, mode), mode)

    @call
    def Isend(self: Communicator, buf: Any, dest: int, tag: int = 0) -> Request:
        return started(start_buffer(self, buf, dest, tag, mode))

    def Send_init(self: Communicator, buf: Any, dest: int, tag: int = 0) -> Prequest:
        return persistent(partial(start_buffer, frozen(self), frozen(buf), dest, tag, mode))

    @call
    def send_object(self: Communicator, obj: Any, dest: int, tag: int = 0) -> None:
        finish_send(start_object(self, obj, dest, tag, mode), mode)

    @call
    def isend(self: Communicator, obj: Any, dest: int, tag: int = 0) -> Request:
        return started(start_object(self, obj, dest, tag, mode))

    return Send, Isend, Send_init, send_object, isend


class PointToPoint(Communicator):
    """The sends, receives and probes of `Comm`. A ready send is treated as a standard one."""

    Send, Isend, Send_init, send, isend = _sends(STANDARD)
    Ssend, Issend, Ssend_init, ssend, issend = _sends(SYNCHRONOUS)
    Bsend, Ibsend, Bsend_init, bsend, ibsend = _sends(BUFFERED)
    Rsend, Irsend, Rsend_init = Send, Isend, Send_init

    @call
    def Recv(
        self, buf: Any, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: MaybeStatus = None
    ) -> None:
        group = self._context.group
        IntoBuffer(group, buf, source)(receive(group, source, tag), status)

    @call
    def recv(
        self,
        buf: Any = None,
        source: int = ANY_SOURCE,
        tag: int = ANY_TAG,
        status: MaybeStatus = None,
    ) -> Any:
        group = self._context.group
        if buf is not None:
            warnings.warn("the 'buf' argument is deprecated", UserWarning, stacklevel=3)
        return into_object(group, None, receive(group, source, tag), status)

    @call
    def Irecv(self, buf: Any, source: int = ANY_SOURCE, tag: int = ANY_TAG) -> Request:
        return started(self._post_buffer(buf, source, tag))

    def Recv_init(self, buf: Any, source: int = ANY_SOURCE, tag: int = ANY_TAG) -> Prequest:
        return persistent(partial(frozen(self)._post_buffer, frozen(buf), source, tag))

    @call
    def irecv(self, buf: Any = None, source: int = ANY_SOURCE, tag: int = ANY_TAG) -> Request:
        room = rc.irecv_bufsz if buf is None else buf
        room = room if isinstance(room, int) else memoryview(room).nbytes
        group = self._context.group
        return started(post(group, source, tag, partial(into_object, group, room)))

    def _post_buffer(self, buf: Any, source: int, tag: int) -> Transfer:
        group = self._context.group
        return post(group, source, tag, IntoBuffer(group, buf, source))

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
        group = self._context.group
        into = IntoBuffer(group, recvbuf, source)  # so that a bad buffer sends nothing
        sending = start_buffer(self, sendbuf, dest, sendtag, STANDARD)
        if overlap(sending.sent, (into.buffer,)):
            current().report(OVERLAP, "passes Sendrecv a send and a receive buffer that overlap")
        into(receive(group, source, recvtag), status)
        finish(sending)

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
        group = self._context.group
        into = IntoBuffer(group, buf, source)
        sending = start_buffer(self, buf, dest, sendtag, STANDARD)
        into(receive(group, source, recvtag), status)
        finish(sending)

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
        start_buffer(self, sendbuf, dest, sendtag, None)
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

    @call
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
        sending, group = start_object(self, sendobj, dest, sendtag, STANDARD), self._context.group
        received = into_object(group, None, receive(group, source, recvtag), status)
        finish(sending)
        return received

    @call
    def Probe(
        self, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: MaybeStatus = None
    ) -> bool:
        return probe(self._context.group, source, tag, status, wait=True)

    @call
    def Iprobe(
        self, source: int = ANY_SOURCE, tag: int = ANY_TAG, status: MaybeStatus = None
    ) -> bool:
        return probe(self._context.group, source, tag, status, wait=False)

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
        group, found = self._context.group, status or Status()
        if not probe(group, source, tag, found, wait):
            return None
        if source == PROC_NULL:
            return Message(MESSAGE_NO_PROC)
        return Message._of((group, post(group, found.source, found.tag, None)))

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
        return self._receive(IntoBuffer(self._target[0], buf, PROC_NULL * (not self._target[0])))

    def irecv(self) -> Request:
        return self._receive(partial(into_object, self._target[0], None))

    def Recv(self, buf: Any, status: MaybeStatus = None) -> None:
        self.Irecv(buf).Wait(status)

    def recv(self, status: MaybeStatus = None) -> Any:
        return self.irecv().wait(status)

    def _receive(self, how: Finish) -> Request:
        transfer = self._target[1] or post(current().node, PROC_NULL, ANY_TAG, None)
        transfer.finish = how
        transfer.received = [how.buffer] if isinstance(how, IntoBuffer) else ()
        self.Free()
        return started(transfer)


MESSAGE_NULL = Message._of(None, "MESSAGE_NULL")
MESSAGE_NO_PROC = Message._of((None, None), "MESSAGE_NO_PROC")
