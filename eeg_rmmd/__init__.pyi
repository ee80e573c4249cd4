from ._errors import InputError as InputError
from ._errors import ResultWarning as ResultWarning
from .analysis._anatomy import groups_from_anatomy as groups_from_anatomy
from .analysis._groups import electrode_groups as electrode_groups
from .analysis._read import read_result as read_result
from .analysis._subject import analyze_subject as analyze_subject
from .analysis._subject_result import SubjectResult as SubjectResult
from .recordings._inspect import inspect_recording as inspect_recording
from .recordings._read import read_recording as read_recording
from .recordings._simulate import Simulation as Simulation
from .recordings._simulate import simulate_subject as simulate_subject
from .stats._corrections import correct_pvalues as correct_pvalues
from .stats._corrections import sidak_level as sidak_level
from .stats._kernels import GaussianKernel as GaussianKernel
from .stats._kernels import PeriodicCoshKernel as PeriodicCoshKernel
from .stats._kernels import PeriodicLogKernel as PeriodicLogKernel
from .stats._kernels import PeriodicProductKernel as PeriodicProductKernel
from .stats._multi_sample import MultiSampleResult as MultiSampleResult
from .stats._multi_sample import one_vs_all_test as one_vs_all_test
from .stats._multi_sample import pairwise_test as pairwise_test
from .stats._statistics import js_divergence as js_divergence
from .stats._statistics import mmd as mmd
from .stats._statistics import renyi_entropy as renyi_entropy
from .stats._statistics import rmmd as rmmd
from .stats._two_sample import TwoSampleResult as TwoSampleResult
from .stats._two_sample import two_sample_test as two_sample_test

__version__: str
