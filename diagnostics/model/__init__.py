"""From a formula or the menus to a design: the terms, their coding, and the cases that can be used."""
