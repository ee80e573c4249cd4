"""The experiments of Danafar et al. (2013), and the checks of this package's own tests."""
