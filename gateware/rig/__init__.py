"""The controller for a rig: strips that may differ in part, length, direction or channel order.

The sender sees one run of pixels, in one colour format. The lanes are grouped into banks, each of
which shares a bit timer and has its own `Scanout`. The package `controller` describes that block
and the `FrameScheduler`, and defines the terms::

                                            +------------------+
              +--------+     levels     +-->| Scanout, bank 0  |--> its lanes of o
    i ---+--->| Router |----------------+   +------------------+
         |    +--------+                +-->| Scanout, bank 1  |--> its lanes of o
         |                                  +--^------------+--+
         |          +----------------+   jobs  |            | levels, with a current limit
         +--------->| FrameScheduler |---------+    +-------v-------+
           present  |                |<-------------| CurrentSummer |
                    +----------------+              +---------------+

The router applies all that is special about a lane as the pixel is written, so a scanout only has
to send its rows of levels in order.
"""
