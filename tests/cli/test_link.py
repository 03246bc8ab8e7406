import pytest

PATH = ("--frequency", "1GHz", "--distance", "1km")
FREE_SPACE_DB = 92.4478  # the constant of the familiar formula in kilometres and gigahertz


@pytest.mark.parametrize(
    ("arguments", "gain"),
    [
        ("", 30),
        ("--power 100mW --tx 6dBi --rx-gain -3", 23),
        ("--power -10dBW --tx 0dBd --rx dipole", 20 + 2 * 2.15088),
        ("--power 7dBm --tx-loss 2dB --rx-loss 1.5", 3.5),
        ("--tx-polarisation right --rx-polarisation right", 30),
        ("--tx-polarisation left --rx dipole", 30 + 2.15088 - 3.0103),
        ("--roll 60", 30 - 6.0206),
        ("--tx short --tx-direction 30,0", 30 + 1.76091 - 6.0206),
        ("--rx dipole --z0 50", 30 + 2.15088 - 0.64538),
    ],
)
def test_the_budget(halfwave, arguments, gain):
    outcome = halfwave("link", *PATH, *arguments.split(), "--sensitivity", "-100dBm", "--json")
    (record,) = outcome.records
    assert (outcome.status, outcome.err) == (0, "")
    assert record["received_dbm"] == pytest.approx(gain - FREE_SPACE_DB, abs=1e-3)
    assert record["margin_db"] == pytest.approx(record["received_dbm"] + 100)
    losses = ("tx_loss", "tx_mismatch", "path_loss", "polarisation_loss", "rx_mismatch", "rx_loss")
    total = record["power_dbm"] + record["tx_gain_dbi"] + record["rx_gain_dbi"]
    assert total - sum(record[f"{name}_db"] for name in losses) == pytest.approx(record["received_dbm"])


def test_the_table(halfwave):
    outcome = halfwave("link", *PATH)
    assert "-62.45 dBm" in outcome.out
    assert "0.007743 V/m" in outcome.out  # √(60 P)/d, with η/2π for 60


def test_crossed_antennas_receive_nothing(halfwave):
    (record,) = halfwave("link", *PATH, "--rx-polarisation", "horizontal", "--json").records
    assert (record["received_w"], record["received_dbm"]) == (0, None)


def test_a_model_file_is_solved(halfwave, tmp_path):
    (tmp_path / "a.nec").write_text(
        "CE\nGW 1 21 0 0 -0.07 0 0 0.07 0.0002\nGE 0\nEX 0 1 11 0 1\nFR 0 1 0 0 900\nEN\n"
    )
    (record,) = halfwave("link", *PATH, "--tx", "a.nec", "--rx", "dipole", "--json").records
    assert record["received_dbm"] == pytest.approx(30 + 2 * 2.15 - FREE_SPACE_DB, abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--power 5m", "must be a power"),
        ("--power -5W", "must be positive"),
        ("--power 9e99dBm", "300 dB"),
        ("--distance -1", "distance must be positive"),
        ("--tx missing.nec", "a model file that exists"),
        ("--tx dipole --tx-polarisation left", "--roll"),
        ("--rx-polarisation round", "polarisation must be"),
        ("--rx-loss -1", "at least 0 dB"),
        ("--rx-direction up", "theta and phi"),
        ("--roll nan", "finite"),
    ],
)
def test_refusals(halfwave, arguments, words):
    outcome = halfwave("link", *PATH, *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
