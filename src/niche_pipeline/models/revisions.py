"""The revision of each model's numbers. Stored rows are reused for as long as it stays.

To announce that a model's numbers change, give it 16 new hexadecimal digits and run
`make revisions`. A built-in model that is not listed is known by its source code instead.
"""

BUILT_IN = {
    "community": "1d037c1a3f28789b",
    "evolving_tolerance": "4657a0aa8a54bd6a",
    "habitat_chain": "54bc2ac655eb7e5a",
    "invisible_niche": "304cba303c13c744",
    "niche_flexibility": "fd2284f9df35d187",
    "relative_nonlinearity": "bcd5f91076407ce5",
    "seasonal": "c0568d7b07287a7b",
    "species_packing": "7b9fdc336c4f5a9f",
    "two_patch": "618d12c78a580b7c",
}

FIRST_USER = "a8830bbca4561e95"
#: What the package does with a user's file: one that has `simulate`, or one that has dynamics.
USER = {"simulate": FIRST_USER, "dynamics": FIRST_USER}
