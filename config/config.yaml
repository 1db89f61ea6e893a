# Every figure of the papers. README.md in this folder explains the keys.
studies: [config/studies]
