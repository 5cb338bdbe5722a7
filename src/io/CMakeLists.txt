target_sources(midspin_objects PRIVATE checkpoint.c checksum.c directory.c file.c hdf5_file.c json.c ledger_lock.c
               ovf_data.c ovf_header.c ovf_read.c ovf_text.c ovf_write.c picture.c piece.c piece_writer.c seal.c
               series.c table.c text.c)
