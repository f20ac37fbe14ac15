site_name: heronfleet
site_dir: build/site
use_directory_urls: false  # so that the site opens from a folder
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another host
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - A first run: index.md
  - Guides:
      - Underway replenishment: unrep.md
      - One boat through a canal: canal.md
      - Your own controller: tutorial.md
  - Missions:
      - Mission files: missions.md
      - Following a route: route.md
      - Importing a route: routes.md
      - The helm: helm.md
      - Writing plugins: plugins.md
      - A run and its folder: runs.md
      - The console and reports: console.md
      - Sweeps: sweeps.md
  - Method:
      - The method: method.md
      - The shield: shield.md
      - The certificate: certificate.md
      - The simulator: simulator.md
      - Beside the paper: paper.md
  - On the water:
      - In the field: field.md
      - Failsafes in detail: failsafes.md
      - The link and real time: link.md
      - The front seat: front-seat.md
      - ArduPilot and the BlueBoat: ardupilot.md
      - Deployment: deploy.md
      - Checklist: checklist.md
      - Fitting a hull to logs: logs.md
  - Reference:
      - Keys and settings: reference.md
      - Python names: api.md
      - Log files: log-files.md
      - Compatibility: compatibility.md
      - Architecture: architecture.md
      - Performance: performance.md
