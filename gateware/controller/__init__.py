"""The framebuffer controller, which sends double-buffered frames to many LED strips at once.

Terms
-----
part
    A type of LED, such as the WS2812B, with the figures from its datasheet.
channel
    One colour of a pixel, such as red. Read requests number the channels in the order of the wire,
    and a write takes them in the order of its packed `color`, from the most significant down.
level
    The value of one channel of one pixel, such as its 8 bits of red.
lane
    One output pin, and the strip on it.
burst
    One level for each lane, all of the same channel and the same position along the strips. The
    lanes send those levels at the same time, so they are read from memory together.
bit plane
    One bit for each lane: what all the pins send in one bit period. A burst of 8-bit levels makes
    eight bit planes.
present
    To ask for a buffer swap. The back buffer, which the user has written, then becomes the front
    buffer, which is sent.
job
    A request to send one frame, with the settings that hold for it, such as its brightness.
reset gap
    The idle time after a frame, which makes the LEDs latch it.
show
    To read a frame in order to send it. Its job is the scanout's `active` one.
measure
    To read a frame only to sum its levels, for the current limit. Those reads use the framebuffer's
    `meter` port, and their levels are flagged `metered`.
rig
    A set of strips that may differ in part, length, direction or channel order.

Block diagram
-------------
A `Controller` (controller.py) is a `FrameScheduler`, which decides when to send a frame, and a
`Scanout`, which sends it. A pixel goes straight down the left side::

          i                    present (i.last), refresh, settings
          |                                     |
          |                            +--------v---------+
          |                            |  FrameScheduler  |
          |                            | CurrentEstimator |<- - - - - +
          |                            +--------+---------+           :
          | pixels                              | jobs                : with a current limit,
    ======|=========== Scanout =================|===============      : each frame's levels are
    +-----v---------+   read requests  +--------v---------+           : summed before it is sent
    |  Framebuffer  |<-----------------|  ReadSequencer   |           :
    +-----+---------+                  +--------^---------+           :
          | levels, in bursts                   |                     :
    +-----v---------+                           |                     :
    | ColorPipeline |- - - - - - - - - - - - - -|- - - - - - - - - - -+
    +-----+---------+                           |
          | levels, in bursts                   | credit for a burst
    +-----v---------- OutputStage --------------+---------+
    |  Transposer     buffers two bursts; gives bit planes|
    |  FrameWrapper   adds a part's preamble and trailer  |
    |  LaneEncoder    makes the NRZ pulses, with one timer|
    +-----+-----------------------------------------------+
    ======|=====================================================
          v
          o, a pin for each lane

The framebuffer and the colour pipeline have a fixed latency and cannot stall. So flow control is
by credit: a burst is requested only when the transposer has room for it. Those reads always have
priority over writes, and the `Scanout` refuses a clock at which a burst could be late.

With a current limit, each frame is read twice. A second `ReadSequencer`, which is not drawn, first
reads it to be measured, in the cycles that are left over. It is then read again to be sent.

A rig uses the same blocks, arranged by the package `rig`.
"""
