name: camctl
arch: ${ARCH}
version: ${VERSION}
section: electronics
maintainer: camctl maintainers
description: |-
  control uCAM-III, VD1010 and ADCM-1650 cameras from scripts
  Takes pictures with a serial uCAM-III, drives a VD1010 zoom block over VISCA,
  and reads and writes an ADCM-1650's registers over I2C.
contents:
  - { src: "${STAGE}/camctl", dst: /usr/bin/camctl, expand: true }
  - { src: "${STAGE}/share/man/man1/*", dst: /usr/share/man/man1/, expand: true }
  - { src: "${STAGE}/share/doc/camctl", dst: /usr/share/doc/camctl, type: tree, expand: true }
  - { src: "${STAGE}/share/bash-completion/completions/camctl", dst: /usr/share/bash-completion/completions/camctl, expand: true }
  - { src: "${STAGE}/share/zsh/site-functions/_camctl", dst: /usr/share/zsh/vendor-completions/_camctl, expand: true }
  - { src: "${STAGE}/share/fish/vendor_completions.d/camctl.fish", dst: /usr/share/fish/vendor_completions.d/camctl.fish, expand: true }
  - { src: packaging/systemd/camctl-timelapse@.service, dst: /lib/systemd/system/camctl-timelapse@.service, file_info: { mode: 0644 } }
  - { src: packaging/systemd/camctl.sysusers, dst: /usr/lib/sysusers.d/camctl.conf, file_info: { mode: 0644 } }
  - { dst: /etc/camctl, type: dir }
scripts:
  postinstall: packaging/systemd/postinst
  preremove: packaging/systemd/prerm
  postremove: packaging/systemd/postrm
