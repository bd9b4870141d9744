import numpy as np
import pytest
from scipy import signal

import dcmcore
from dcmcore.dcm.tracking.epoch_length import kept_shares, with_chosen_epoch
from dcmcore.dcm.tracking.options import TrackingOptions
from dcmcore.dcm.tracking.spectra import Trace

TIMES, AUTO = np.arange(48 * 128) / 128, TrackingOptions(epoch="auto")


def chosen(values, options=AUTO):
    return with_chosen_epoch([Trace(values, 0.0)], 128, options).epoch


def test_the_share_has_its_closed_form_for_a_slowly_waxing_rhythm():
    """A mean over L seconds keeps sinc(L/period) of a cosine."""
    values = (1 + 0.9 * np.cos(2 * np.pi * TIMES / 9.6)) * np.sin(2 * np.pi * 20 * TIMES)
    shares = kept_shares([Trace(values, 0.0)], 128, AUTO)
    kept = 1 + 0.81 / 2 * np.sinc(np.array(list(shares)) / 9.6) ** 2
    np.testing.assert_allclose(list(shares.values()), kept / kept[0], atol=0.01)


def test_faster_change_gives_shorter_epochs():
    noise = np.random.default_rng(0).normal(size=TIMES.size)
    bursts = [
        chosen(noise * (1.1 + signal.square(2 * np.pi * TIMES / period))) for period in (2, 23)
    ]
    assert bursts[0] < bursts[1] < chosen(noise) == 8


def test_an_epoch_fits_into_the_baseline_and_before_the_onset():
    noise = np.random.default_rng(0).normal(size=TIMES.size)
    assert chosen(noise, AUTO.changed(baseline=3.5)) == 3
    assert chosen(noise, AUTO.changed(onsets=[2.2])) == 2


def test_tracking_tells_the_length_and_passes_over_a_gap():
    noise = np.random.default_rng(0).normal(size=TIMES.size)
    noise[3000:3100] = np.nan
    with pytest.warns(dcmcore.DataWarning, match="skipped"):
        result = dcmcore.track_parameters(noise, 128, epoch="auto", varying=[])
    assert result.attrs["epoch"] == 8 and result.sizes["time"] == 6
    with pytest.raises(dcmcore.InputError, match="or auto"):
        dcmcore.track_parameters(noise, 128, epoch="automatic")
