"""The public sets: where each is published, by whom, and which of its files are taken.

Most hold more people. Those are left out, so that they can judge recipes that were tuned on these.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.public import clips


@dataclass(frozen=True)
class Source:
    repository: str  # on GitHub
    commit: str
    credit: str
    licence: str | None
    files: dict[str, str]  # a pattern of paths in the repository: the place in the set's folder
    digest: str  # of that folder
    clip: Callable[[bytes], np.ndarray] | None = None  # with it, a place is `FILE.npz/CLIP`; without, files are copied


_UCI = (
    "hb2kang-zz/sEMG_Classification",
    "4b5f4b5cc5e0d0ef0c782ea05f320162ee4535e3",
    "O. Sanchez and J. Sotelo, UCI data set 278",
    "CC BY 4.0 at UCI; this copy states none",
)
SOURCES = {
    "uci-lower-limb": Source(
        *_UCI,
        {r"SEMG_DB1/([AN]_TXT/((1|3|5|7|9|11)[AN]mar|1Npie|1Nsen)\.txt)": r"\1"},
        "216906f26236c9385dbc3cd1d31c0b0ba17416139ee77cfb4d84569ca9210d3b",
    ),
    "uci-exercises": Source(
        *_UCI,
        {r"SEMG_DB1/[AN]_TXT/((1|3|5|7|9|11)[AN](pie|sen)\.txt)": r"\1"},
        "e284dd7c58d0a53bcec45e94c22a0052a04d5a6d9c6f2f1cd8580e882c2c4bc1",
    ),
    "wrist-angles": Source(
        "dymnz/sEMG",
        "598521e8717375a95a87567ce30232aa6bd49579",
        "dymnz",
        None,
        {r"Signals/Arduino/Format_semg_angle/data/raw_S2WA_10_([A-Z]+_\d)\.txt": r"10.npz/\1"},
        "82945ad916360d2c701f3311c13ccbaca10158e0a7358f32688ae049383176c0",
        clips.wrist_angles,
    ),
    "biceps-goniometer": Source(
        "Nikita868/PSYC9080",
        "bb177d3151873def897ae2166d8c265ac0ef40b0",
        "N. Kuznetsov",
        None,
        {r"EMG/(Carl_1\.txt)": r"\1"},
        "03e6e5407c87334ad1b9c31fe5e015c5d2b7124d1606a06d9ffbed10d68c130a",
    ),
    "curl-emg-gyro": Source(
        "j-tom03/IMU-EMG-RPE-Estimation",
        "e6c76f04162b0fb13150be9b7cf96f7fa196311f",
        "J. Thomas, University of Exeter",
        None,
        {r"Data/Raw Data/((A321|G998)_10_[123]\.csv)": r"\1"},
        "a3e1b31edec87291791ae4a111e2a5dbcadc8161d30eeb2b884d97ca30562d1c",
    ),
    "leg-daily": Source(
        "Rex-Yim/AutomationForExoskeleton",
        "fbb202837a16eed03690e4c26c033aaaf5c01262",
        "R. Chereshnev and A. Kertész-Farkas, HuGaDB v2",
        None,
        {r"data/public/HuGaDB/HuGaDB_v2_raw/HuGaDB_v2_various_(01|03|05|07|11)_(\d\d)\.txt": r"\1.npz/\2"},
        "dc0026c849cca70cf623649fcfe894ccd83346843a403c83c87cd1bac7d61d11",
        clips.leg_daily,
    ),
    "myo-wrist": Source(
        "aljazfrancic/myo-readings-dataset",
        "2630b1dd8b83b2fa386f06d536f64254ad541ac5",
        "A. Frančič",
        "MIT",
        {r"_readings_right_hand/((12345|45612|78945)-[123]/[126]\.txt)": r"\1", "LICENSE": "LICENSE"},
        "e10a4b484b6f1d951bea02b331012b7debc4bf3939b3c6ada8d327f9806488c8",
    ),
    "myo-gestures": Source(
        "UlysseCoteAllard/MyoArmbandDataset",
        "4de3efef85356fbf565d96a150f386d99165cfee",
        "U. Côté-Allard et al. 2019",
        "GPL-3.0",
        {r"EvaluationDataset/(Female0|Male(0|2|4|6|8|10|12|14))/\w+/classe_\d+\.dat|LICENSE": r"\g<0>"},
        "94dbfdad416ae8b5196495da2cac00225b232be0a45df260208830fdc845008c",
    ),
    "myo-shift": Source(
        "LibEMG/CIILData",
        "b7230dd253b3cd2c2603f5fdeb0c3711551ba19f",
        "the LibEMG group",
        None,
        {r"ElectrodeShift/subject(1?[13579])/(training|trial_\d)/R_(\d)_C_(\d)\.csv": r"\1.npz/\2_\3_\4"},
        "18cebdd88cf61d1a97fdb35bd9e465d59d992f2beb1158c47e89f9a9d1c63b35",
        clips.myo_shift,
    ),
    "forearm-effort": Source(
        "LibEMG/ContractionIntensity",
        "18139b3a7705f2ac523b6a7435830ab470435292",
        "E. Scheme and K. Englehart",
        None,
        {
            r"S([13579])/S\1_([258]0P)_C(\d)_R([12])\.csv": r"\1.npz/\2_\3_\4",
            r"S([13579])/S\1_(Medium|Ramp)_C(\d)_R(\d)\.csv": r"\1.npz/\2_\3_\4",
        },
        "83a5e3c32b26422ef540ad3deba14243606ee838118c2fc3ad7bef0ddf96385e",
        clips.forearm_effort,
    ),
    "myo-days": Source(
        "Suguru55/Wearable_Sensor_Long-term_sEMG_Dataset",
        "005b70cb0fd54f186e4fa17bcf66dcaf32937aa5",
        "S. Kanoga, A. Kanemura and H. Asoh",
        "Apache-2.0",
        {r"data/sub([135])/day(1|2|3|4|13|15|16|28|29|30)/D\2M([1-8])T(\d)\.csv": r"\1.npz/\2_\3_\4"},
        "48606050be520db7aa0fadd639d7eb710f079c9ff5702f5222654b816457f4a4",
        clips.myo_days,
    ),
    "prosthesis-grips": Source(
        "pulp-bio/unibo-inail-semg-dataset",
        "5a9d62e738f165ee0766ef61e2dc35b7d61518bf",
        "University of Bologna and INAIL; Zanghieri et al. 2023",
        "LGPL-2.1",
        {r"data/user_([1357])_day_([5-8])_posture_(\d)\.mat": r"\1.npz/\2_\3"},
        "a5299de51cc87e2a83da50be882d7eaef9971d7d0c45bb9957609053096f09ad",
        clips.prosthesis_grips,
    ),
    "face-envelopes": Source(
        "raulfontenele/Facial_Expression_Classification",
        "8db19d45384691b922deee9f58b88c12bb17c0ea",
        "P. Barboza, R. Santana and G. Thé",
        None,
        {r"Aquisição de dados/Aquisicao_05/(Aquisicao_05_padrao\.json)": r"\1"},
        "35e8a2bbcad5631bb78aecf308407d8a7da8ec428ca2c1a6ea1ce0d599529d5d",
    ),
}
