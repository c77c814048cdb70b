include: "workflow/Snakefile"


# An included file cannot set the default target. A module may have renamed the rule, or left it out.
if rules.has("all"):
    workflow.default_target = rules.all.rule.name
