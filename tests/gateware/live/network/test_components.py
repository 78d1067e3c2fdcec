"""Single components of the network input, for cases that would be too slow on the whole core."""

from amaranth.lib import data

from pixelwire.datasheets import load_part
from pixelwire.datasheets.clock import Clock
from pixelwire.gateware.live.network.lighting.back_buffer_fill import BackBufferFill
from pixelwire.gateware.live.network.lighting.frame_sync import FrameSync
from pixelwire.gateware.live.network.lighting.packet_queue import PacketQueue
from pixelwire.sim import Simulation


def pulse(sim, *ports):
    for level in (1, 0):
        for port in ports:
            sim[port] = level
        sim.run()


def test_a_sender_that_stops_syncing_is_waited_for_no_longer_than_4_s():
    frame_sync = FrameSync(Clock.parse(4000), blank_after_ms=None)
    sim = Simulation(frame_sync, clock=4000)
    pulse(sim, frame_sync.i.pushed)
    pulse(sim, frame_sync.i.written, frame_sync.i.last_written)
    sim.run(15_900)
    assert not sim[frame_sync.i.present_due]
    sim.wait(frame_sync.i.present_due, limit=200)


def test_a_packet_that_overflows_the_queue_is_dropped_whole():
    queue = PacketQueue(data.StructLayout({"byte": 8}), 32, domain="sync")
    sim = Simulation(queue, clock=1e6)

    def send(packet):
        for byte in packet:
            sim[queue.i.word.byte], sim[queue.i.write] = byte, 1
            sim[queue.i.commit] = byte == packet[-1]
            sim.run()
        sim[queue.i.write] = sim[queue.i.commit] = 0
        sim.run(40)

    def drain():
        sim[queue.o.ready] = 1
        for _ in range(60):
            if sim[queue.o.valid]:
                yield sim[queue.o.p.byte]
            sim.run()
        sim[queue.o.ready] = 0

    send(range(10))
    send(range(10, 50))
    assert [*drain()] == [*range(10)]
    send(range(50, 55))
    assert [*drain()] == [*range(50, 55)]


def offered_a_write(keep):
    fill = BackBufferFill(load_part("ws2812b"), 4, max_withdraw_cycles=None)
    sim = Simulation(fill, clock=1e6)
    sim[fill.i.p.keep], sim[fill.i.valid], sim[fill.o.ready] = keep, 1, 1
    return fill, sim


def test_a_whole_pixel_is_written_at_once():
    fill, sim = offered_a_write(keep=0b000)
    assert (sim[fill.copy], sim[fill.o.p.keep], sim[fill.i.ready]) == (0, 0b000, 1)


def test_a_pixel_is_brought_up_to_date_before_part_of_it_is_written():
    fill, sim = offered_a_write(keep=0b001)
    assert (sim[fill.copy], sim[fill.o.p.index], sim[fill.i.ready]) == (1, 0, 0)
    sim.run()
    assert (sim[fill.copy], sim[fill.o.p.keep], sim[fill.i.ready]) == (0, 0b001, 1)
