"""The terms of a link budget in decibels, under the keys of `halfwave link --json`."""

import math

from halfwave.formats._results import Record
from halfwave.link._link import Link
from halfwave.radiation._arrays import decibels


def link_budget(path: Link, watts: float, tx_loss: float, rx_loss: float, sensitivity: float | None) -> Record:
    """Every gain and loss from the transmitter to the receiver. A loss is positive.

    Args:
        path: The two ends and the path between them, without their cables.
        watts: The transmitter's available power.
        tx_loss: Of the transmitter's cables and connectors, in dB.
        rx_loss: Of the receiver's, in dB.
        sensitivity: The least power that the receiver needs, in watts, from which the margin is taken.
    """
    received_dbm = path.received_dbm - tx_loss - rx_loss
    tx_cable_efficiency = 10 ** (-tx_loss / 10)
    # `0 - x` rather than `-x`, so that no loss reads as −0.
    return {
        "power_dbm": decibels(watts) + 30,
        "tx_loss_db": tx_loss,
        "tx_mismatch_db": 0 - decibels(path.transmitter.reflection_efficiency),
        "tx_gain_dbi": path.transmit_gain_dbi,
        "tx_direction_deg": path.departure,
        "eirp_dbm": decibels(path.eirp * tx_cable_efficiency) + 30,
        "path_loss_db": path.path_loss_db,
        "polarisation_loss_db": max(0 - decibels(path.polarisation_efficiency), 0.0),
        "rx_gain_dbi": path.receive_gain_dbi,
        "rx_direction_deg": path.arrival,
        "rx_mismatch_db": 0 - decibels(path.receiver.reflection_efficiency),
        "rx_loss_db": rx_loss,
        "received_dbm": received_dbm,
        "received_w": 10 ** (received_dbm / 10 - 3),
        "power_density_w_per_m2": path.power_density * tx_cable_efficiency,
        "field_strength_v_per_m": path.field_strength * math.sqrt(tx_cable_efficiency),
        "margin_db": None if sensitivity is None else received_dbm - decibels(sensitivity) - 30,
    }
