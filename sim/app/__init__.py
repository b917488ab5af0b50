"""The teaching page.

A `Tab` takes a browser tab's actions, plays them on the real model, and answers with a scene: plain
data that holds every number and sentence. The scripts in `web/` only draw scenes.
"""
