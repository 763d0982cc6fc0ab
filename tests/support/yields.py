"""Everyday requests whose least order has a poor yield, for tests and benchmarks to share."""

from functools import partial

import filtersynth as fs
from filtersynth import media, realize

LP, HP, BP, BS = fs.Spec.lowpass, fs.Spec.highpass, fs.Spec.bandpass, fs.Spec.bandstop
DIPLEXER_MASKS = (
    LP(148e6, return_loss_db=20, max_loss_db=0.3, reject=[(420e6, 450e6, 60)]),
    HP(420e6, return_loss_db=20, max_loss_db=0.4, reject=[(144e6, 148e6, 60)], pass_to=450e6),
)
REQUESTS = {
    "low-pass": partial(
        fs.synthesize,
        LP(30e6, return_loss_db=20, max_loss_db=0.5, reject=[(51e6, 100e6, 40)]),
        realize.Ladder(inductor_q=150),
    ),
    "band-pass": partial(
        fs.synthesize,
        BP(66e6, 74e6, return_loss_db=14, max_loss_db=6, reject=[(50e6, 40), (95e6, 40)]),
        realize.Ladder(inductor_q=60),
    ),
    "band-stop": partial(
        fs.synthesize,
        BS(80e6, 118e6, return_loss_db=10, max_loss_db=3, reject=[(88e6, 108e6, 25)], pass_to=500e6),
        realize.Ladder(inductor_q=90, capacitor_q=500),
    ),
    "resonators": partial(
        fs.synthesize,
        BP(144e6, 148e6, return_loss_db=15, max_loss_db=2, reject=[(88e6, 108e6, 40), (288e6, 296e6, 35)]),
        realize.CoupledResonators(inductor_q=150),
    ),
    "Butterworth": partial(
        fs.synthesize,
        LP(10e6, return_loss_db=15, reject=[(20e6, 40)]),
        realize.Ladder(inductor_q=80),
        approximation="butterworth",
    ),
    "diplexer": partial(
        fs.synthesize_diplexer,
        LP(100e6, return_loss_db=20, reject=[(200e6, 300e6, 40)]),
        HP(200e6, return_loss_db=20, reject=[(50e6, 100e6, 40)], pass_to=300e6),
        realize.Ladder(inductor_q=100),
    ),
    "matrix": partial(
        fs.synthesize_matrix,
        BP(1.92e9, 1.98e9, return_loss_db=20, reject=[(1.7e9, 1.86e9, 42), (2.01e9, 2.2e9, 46)]),
        1,
        q=4000,
    ),
    "stepped": partial(
        fs.synthesize,
        LP(2e9, return_loss_db=15, reject=[(4e9, 6e9, 24)]),
        realize.SteppedImpedance(),
        medium=media.Microstrip.laminate("RO4003C", height=0.508e-3),
    ),
}
