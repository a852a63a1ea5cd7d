"""Hard situations with known answers, which the accuracy runs and the tests share."""
