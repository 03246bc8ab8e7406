"""The impedance operator Z, as a sum of terms."""
