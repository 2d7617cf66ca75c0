runtime: python313
entrypoint: waitress-serve --port=$PORT --threads=8 --channel-timeout=86400 main:app

# Automatic scaling ends a task after ten minutes, which a large calculation can outlast.
instance_class: B4
basic_scaling:
  max_instances: 1
  idle_timeout: 5m

# See docs/deployment.md. Until these are filled in, nobody can sign in and no scrape starts.
env_variables:
  RECIDIA_CONTACT_EMAIL: ""
  RECIDIA_ADMINS: ""
  RECIDIA_IAP_AUDIENCE: ""
  RECIDIA_TASKS_LOCATION: us-central1
