"""The works that the methods text may cite, under the words that it cites them by."""

REFERENCES = {
    "Gramfort et al. 2013": (
        "Gramfort A et al. (2013). MEG and EEG data analysis with MNE-Python. Front Neurosci 7:267."
    ),
    "Gratton et al. 1983": (
        "Gratton G, Coles MG, Donchin E (1983). A new method for off-line removal of ocular artifact. "
        "Electroencephalogr Clin Neurophysiol 55:468-484."
    ),
    "Yao 2001": (
        "Yao D (2001). A method to standardize a reference of scalp EEG recordings to a point at infinity. "
        "Physiol Meas 22:693-711."
    ),
    "Allen et al. 2000": (
        "Allen PJ, Josephs O, Turner R (2000). A method for removing imaging artifact from continuous EEG "
        "recorded during functional MRI. Neuroimage 12:230-239."
    ),
    "Niazy et al. 2005": (
        "Niazy RK et al. (2005). Removal of FMRI environment artifacts from EEG data using optimal basis "
        "sets. Neuroimage 28:720-737."
    ),
    "Maris and Oostenveld 2007": (
        "Maris E, Oostenveld R (2007). Nonparametric statistical testing of EEG- and MEG-data. J Neurosci "
        "Methods 164:177-190."
    ),
    "Prichard and Theiler 1994": (
        "Prichard D, Theiler J (1994). Generating surrogate data for time series with several "
        "simultaneously measured variables. Phys Rev Lett 73:951-954."
    ),
    "Ince et al. 2021": (
        "Ince RAA, Paton AT, Kay JW, Schyns PG (2021). Bayesian inference of population prevalence. eLife "
        "10:e62461."
    ),
    "Benjamini and Hochberg 1995": (
        "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate. J R Stat Soc B 57:289-300."
    ),
    "Perrin et al. 1989": (
        "Perrin F, Pernier J, Bertrand O, Echallier JF (1989). Spherical splines for scalp potential and "
        "current density mapping. Electroencephalogr Clin Neurophysiol 72:184-187."
    ),
    "Hyvärinen 1999": (
        "Hyvärinen A (1999). Fast and robust fixed-point algorithms for independent component analysis. IEEE "
        "Trans Neural Netw 10:626-634."
    ),
    "Ablin et al. 2018": (
        "Ablin P, Cardoso JF, Gramfort A (2018). Faster independent component analysis by preconditioning "
        "with Hessian approximations. IEEE Trans Signal Process 66:4040-4049."
    ),
    "Pion-Tonachini et al. 2019": (
        "Pion-Tonachini L, Kreutz-Delgado K, Makeig S (2019). ICLabel: an automated electroencephalographic "
        "independent component classifier, dataset, and website. Neuroimage 198:181-197."
    ),
    "Li et al. 2022": (
        "Li A, Feitelberg J, Saini AP, Höchenberger R, Scheltienne M (2022). MNE-ICALabel: automatically "
        "annotating ICA components with ICLabel in Python. J Open Source Softw 7:4484."
    ),
    "Schalk et al. 2004": (
        "Schalk G, McFarland DJ, Hinterberger T, Birbaumer N, Wolpaw JR (2004). BCI2000: a general-purpose "
        "brain-computer interface (BCI) system. IEEE Trans Biomed Eng 51:1034-1043."
    ),
    "Goldberger et al. 2000": (
        "Goldberger AL et al. (2000). PhysioBank, PhysioToolkit, and PhysioNet: components of a new research "
        "resource for complex physiologic signals. Circulation 101:e215-e220."
    ),
    "Calhoun et al. 2001": (
        "Calhoun VD, Adali T, Pearlson GD, Pekar JJ (2001). A method for making group inferences from "
        "functional MRI data using independent component analysis. Hum Brain Mapp 14:140-151."
    ),
    "Li et al. 2007": (
        "Li YO, Adali T, Calhoun VD (2007). Estimating the number of independent components for functional "
        "magnetic resonance imaging data. Hum Brain Mapp 28:1251-1266."
    ),
    "Himberg et al. 2004": (
        "Himberg J, Hyvärinen A, Esposito F (2004). Validating the independent components of neuroimaging "
        "time series via clustering and visualization. Neuroimage 22:1214-1222."
    ),
    "Nickerson et al. 2017": (
        "Nickerson LD, Smith SM, Öngür D, Beckmann CF (2017). Using dual regression to investigate network "
        "shape and amplitude in functional connectivity analyses. Front Neurosci 11:115."
    ),
    "Abraham et al. 2014": (
        "Abraham A et al. (2014). Machine learning for neuroimaging with scikit-learn. Front "
        "Neuroinform 8:14."
    ),
    "Garyfallidis et al. 2014": (
        "Garyfallidis E et al. (2014). Dipy, a library for the analysis of diffusion MRI data. Front "
        "Neuroinform 8:8."
    ),
    "Avants et al. 2008": (
        "Avants BB, Epstein CL, Grossman M, Gee JC (2008). Symmetric diffeomorphic image registration with "
        "cross-correlation. Med Image Anal 12:26-41."
    ),
    "Smith et al. 2006": (
        "Smith SM et al. (2006). Tract-based spatial statistics: voxelwise analysis of multi-subject "
        "diffusion data. Neuroimage 31:1487-1505."
    ),
}
