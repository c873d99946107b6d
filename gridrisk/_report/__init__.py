"""The report document, and its console, HTML, CSV and JSON writers."""
# ruff: noqa: F401

from engine.setup.plot_data import PlotData
from gridrisk._report.document import Document, ItemList, Outline, Paragraph, Plots, Plotter
from gridrisk._report.table import Cell, CsvTable, TableColumn, columns, csv_table
