# County jails. Each also needs a queue in queue.yaml; see docs/adding-a-region.md.
# Nobody has checked these two addresses, or the sites' terms. Do that before you scrape them.

us_ar_van_buren:
  name: Van Buren County Jail, Arkansas
  vendor: brooks_jeffrey
  base_url: https://www.vbcso.com
  timezone: America/Chicago

us_ga_douglas:
  name: Douglas County Jail, Georgia
  vendor: zuercher
  base_url: https://douglas-so-ga.zuercherportal.com
  timezone: America/New_York
