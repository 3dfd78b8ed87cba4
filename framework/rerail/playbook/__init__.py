"""Playbooks: one scenario, solved for many failures in advance.

playbook file -> cases -> workers, here or on a cluster -> store -> overview
"""
