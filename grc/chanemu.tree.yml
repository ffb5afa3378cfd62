'[Channel Emulator]':
- Channels:
  - chanemu_cdl_channel
  - chanemu_scene_channel
