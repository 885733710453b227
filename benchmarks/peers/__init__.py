"""The same models, as a competent user of other tools would write them. None imports bsp."""
