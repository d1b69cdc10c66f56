"""The Basel II methods that run beside the Basel III approach."""
