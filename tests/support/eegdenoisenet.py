"""Made-up epochs in the layout of EEGdenoiseNet."""

import numpy as np
from scipy.io import savemat


def write_eegdenoisenet(folder):
    rng = np.random.default_rng(0)
    savemat(folder / "EEG_all_epochs.mat", {"EEG_all_epochs": rng.normal(size=(20, 512))})
    savemat(folder / "EOG_all_epochs.mat", {"EOG_all_epochs": rng.normal(size=(10, 512)).cumsum(1)})
