"""The HTML report and the text of `fertility show`, made from the mart in four steps.

1. Read: `subject` (a series), `area_results` (each of its areas) and `place_search`.
2. Write: `area_text`, `area_facts`, `trust` and `page_text`.
3. Draw: `charts`. The steps before it do not import Altair, which is slow to load.
4. Assemble: `explorer` (the view's figures), `brief` and `page`, with the script that
   `chart_bundle` makes. The browser draws the view with `view*.js`, and briefs with `brief.js`.

`tables` stands apart from these steps, and makes the tables for print.
"""
