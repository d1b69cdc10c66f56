"""The Basel II methods in this package run beside the Basel III approach."""
