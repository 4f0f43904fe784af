"""From a kind of record and a day to kilograms of each gas per unit."""
