"""A result for people: findings, figures, the report, the workbook and documents."""
