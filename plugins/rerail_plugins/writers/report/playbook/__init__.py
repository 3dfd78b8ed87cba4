"""The overview page of a playbook."""
