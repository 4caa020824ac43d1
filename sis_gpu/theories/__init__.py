"""The theories: thresholds, prevalence curves and distributions."""
