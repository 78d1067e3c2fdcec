"""The specification of a controller, from its writes and presents to its pins.

The solver chooses one lane, pixel and channel. These monitors follow that level::

    i ──▶ writes, routing ──▶ tracked_pixel ──▶ frames ◀── lane_encoder ◀── o
                                    ▲             ▲
    present, refresh ──▶ jobs ──────┴─────────────┘

`data_path` and `supply` have the lemmas that tie the gateware in between to those monitors.
"""
