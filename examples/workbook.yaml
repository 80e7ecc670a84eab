# Cables and virtual links come from an interface control document, which is read as it is.
format: 1
name: cabin air
timing: {precision: 1us}
defaults: {switch_delay: 4us}
end_systems: [sensor, valve, controller, panel]
switches: [bay, deck]
sheets:
  - file: workbook.xlsx
    tab: Cables
    holds: links
    ignore: [Cable]
  - file: workbook.xlsx
    tab: Virtual links
    columns: {from: Tx unit}              # the other headings are known
    values: {class: {ST: tt, ATS: rc}}
    ignore: [DAL, Remarks]
allow:
  - {warning: section-title, for: Virtual links, reason: the sections only group the VLs by function}
