"""County jails, by the vendor of their roster. Each county is an entry in jails.yaml."""
