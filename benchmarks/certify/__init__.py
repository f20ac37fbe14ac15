"""`make certify`: the measured record of the certificate."""
